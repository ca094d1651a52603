#include "test_http_rules.h"

#include "http/cookies.h"

static sc_key_rules shop_rules(void)
{
    sc_key_rules rules = default_rules();
    rules.key_cookies = names_of("currency lang _gid", false);
    rules.ignored_cookies = names_of("ad_.* member", true);
    rules.bypass_cookies = names_of("member", true);
    return rules;
}

static const struct {
    const char *field, *shown, *keyed, *personal;
    bool hides_some;
} cases[] = {
    {NULL, NULL, "", NULL, false},
    {" ; ;", NULL, "", NULL, false},
    {"_ga=1; ad_x=2", NULL, "", NULL, true},
    {"_ga=1;sid=2; cart=3", "sid=2; cart=3", "", "sid", true},
    {"lang=en; currency=eur", "lang=en; currency=eur", "lang=en; currency=eur", NULL, false},
    {"currency=eur; lang=en", "currency=eur; lang=en", "lang=en; currency=eur", NULL, false},
    {"lang=en; lang=de", "lang=en; lang=de", "lang=en; lang=de", NULL, false},
    {"_gid=1", "_gid=1", "_gid=1", NULL, false},
    {"LANG=en", "LANG=en", "", "LANG", false},
    {"l%61ng=en", "l%61ng=en", "", "l%61ng", false},
    {"_GA=1", "_GA=1", "", "_GA", false},
    {"token", "token", "", "token", false},
    {"=token", "=token", "", "", false},
    /* What an application might find within a value is hidden, or keyed, with it. */
    {"_ga=1,sid=2", NULL, "", NULL, true},
    {"lang=en,sid=2", "lang=en,sid=2", "lang=en,sid=2", NULL, false},
    {"_ga=\"1; sid=2\"", "sid=2\"", "", "sid", true},
    /* Two Cookie lines, as httpd joins them. */
    {"_ga=1, sid=2", "sid=2", "", "sid", true},
    {"lang=en, currency=eur", "lang=en; currency=eur", "lang=en; currency=eur", NULL, true}};

TEST_EACH(a_cookie_is_keyed_or_hidden_or_personal, SC_COUNT(cases))
{
    sc_key_rules rules = shop_rules();
    sc_cookie_parts parts = sc_cookies_divide(pool, &rules, cases[_i].field);
    ck_assert_pstr_eq(parts.shown, cases[_i].shown);
    ck_assert_str_eq(sc_span_copy(pool, parts.keyed), cases[_i].keyed);
    ck_assert_pstr_eq(parts.personal.data == NULL ? NULL : sc_span_copy(pool, parts.personal),
                      cases[_i].personal);
    ck_assert_int_eq(parts.hides_some, cases[_i].hides_some);
    ck_assert(!parts.logged_in);
}

static const char *const logins[] = {"member=1", "_ga=1; wordpress_logged_in_0=a",
                                     "_ga=1, wordpress_logged_in_0=a", "a=1;  member =1"};

TEST_EACH(a_login_cookie_is_found, SC_COUNT(logins))
{
    sc_key_rules rules = shop_rules();
    ck_assert(sc_cookies_divide(pool, &rules, logins[_i]).logged_in);
}

static const struct {
    const char *line;
    bool is_ignored;
} settings[] = {{"_ga=1; Path=/", true}, {" ad_x =1", true},  {"sid=_ga; _ga=1", false},
                {"_gid=1", false},       {"member=1", false}, {"", false}};

TEST_EACH(bypass_and_key_cookies_are_never_ignored, SC_COUNT(settings))
{
    sc_key_rules rules = shop_rules();
    ck_assert_int_eq(sc_cookie_is_ignored(&rules, sc_cookie_set_by(settings[_i].line).name),
                     settings[_i].is_ignored);
}

TEST(a_pattern_that_gives_up_hides_nothing_and_bypasses)
{
    const char *field = "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!=1";
    sc_key_rules rules = default_rules();
    rules.ignored_cookies = rules.bypass_cookies = names_of("(a+)+[bc]", true);
    sc_cookie_parts parts = sc_cookies_divide(pool, &rules, field);
    ck_assert_pstr_eq(parts.shown, field);
    ck_assert(parts.logged_in);
}
