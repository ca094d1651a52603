#include "test_http_rules.h"

#include "http/key/accept.h"

static const struct {
    const char *field;
    sc_accept_kind kind;
} kinds[] = {{NULL, SC_ACCEPTS_ANYTHING},
             {"*/*", SC_ACCEPTS_ANYTHING},
             {"text/html", SC_ACCEPTS_PAGE},
             {"text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", SC_ACCEPTS_PAGE},
             {"text/html;q=0.1,text/csv", SC_ACCEPTS_OTHER},
             {"text/html, application/activity+json", SC_ACCEPTS_OTHER},
             {"text/vnd.turbo-stream.html, text/html", SC_ACCEPTS_OTHER},
             {"application/json", SC_ACCEPTS_OTHER}};

TEST_EACH(only_a_browser_s_accept_asks_for_a_page, SC_COUNT(kinds))
{
    ck_assert_int_eq(sc_accept_kind_of(kinds[_i].field), kinds[_i].kind);
}

static const struct {
    const char *field, *chosen;
} choices[] = {{"en-US,en;q=0.9", "en"},
               {"DE-at", "de"},
               {"fr,de;q=0.5,en;q=0.4", "de"},
               {"en;q=0.2, de;q=0.25", "de"},
               {"de,en", "de"},
               {"pt", "pt-BR"},
               {"pt-PT", "pt-PT"},
               {"pt-AO", "pt-BR"},
               {"de;q=0,fr", NULL},
               {"de;q=x", NULL},
               {"d", NULL},
               {"*", NULL},
               {"-", NULL},
               {NULL, NULL}};

TEST_EACH(the_best_liked_of_the_site_s_languages_is_chosen, SC_COUNT(choices))
{
    ck_assert_pstr_eq(sc_language_choose(names_of("en de pt-BR pt-PT", false), choices[_i].field),
                      choices[_i].chosen);
}
