#include "test_http_rules.h"

#include "http/key/location.h"

static const sc_resource base = {"shop.test", {"/a/b", 4}, "x=1&y=2"};

typedef struct {
    const char *reference, *expected;
} outcome;

static const outcome targets[] = {{"/c", "/c"},
                                  {"c?z=1#top", "/a/c?z=1"},
                                  {"./c/", "/a/c/"},
                                  {"..", "/"},
                                  {"../../../c", "/c"},
                                  {"/c/./d/../e%2F", "/c/e%2F"},
                                  {"?z=1", "/a/b?z=1"},
                                  {"c?at=12:30", "/a/c?at=12:30"},
                                  {"?next=http://shop.test/", "/a/b?next=http://shop.test/"},
                                  {"c#a:b", "/a/c"},
                                  {"", "/a/b?x=1&y=2"},
                                  {"#top", "/a/b?x=1&y=2"},
                                  {"/c?path=a\\b", "/c?path=a\\b"},
                                  {"HTTPS://Shop.Test:8443/c", "/c"},
                                  {"//shop.test", "/"},
                                  {"http://other.test/c", NULL},
                                  {"http://shop.test.other.test/", NULL},
                                  {"http://shop.test@other.test/", NULL},
                                  {"//other.test/c", NULL},
                                  {"///other.test/c", NULL},
                                  {"/\\other.test/c", NULL},
                                  {"/\t/other.test/c", NULL},
                                  {" //other.test/c", NULL},
                                  {"https:other.test", NULL},
                                  {"ftp://shop.test/c", NULL},
                                  {"mailto:a@shop.test", NULL}};

TEST_EACH(a_reference_is_resolved_within_the_site, SC_COUNT(targets))
{
    sc_resource target;
    const char *url = NULL;
    if (sc_location_resolve(pool, &base, targets[_i].reference, &target)) {
        url = apr_pstrcat(pool, sc_span_copy(pool, target.path), target.query == NULL ? "" : "?",
                          target.query, NULL);
    }
    ck_assert_pstr_eq(url, targets[_i].expected);
}

static const struct {
    const char *reference;
    bool is_self;
} loops[] = {{"/a/b?x=1&y=2", true},  {"https://shop.test/a/b?y=2&x=1&gclid=3", true},
             {"b?x=1&y=2#top", true}, {"http://other.test/a/b?x=1&y=2", false},
             {"/a/b?x=1", false},     {"/a/b/?x=1&y=2", false}};

TEST_EACH(a_redirect_to_the_same_key_is_noticed, SC_COUNT(loops))
{
    sc_key_rules rules = default_rules();
    ck_assert_int_eq(sc_location_is_self(pool, &rules, &base, loops[_i].reference),
                     loops[_i].is_self);
}

static const outcome returns[] = {{"/c", "/c?gclid=1&fbclid=2"},
                                  {"/c?z=1#top", "/c?z=1&gclid=1&fbclid=2#top"},
                                  {"/c#a?b", "/c?gclid=1&fbclid=2#a?b"},
                                  {"/c?gclid=9", "/c?gclid=9&fbclid=2"},
                                  {"#top", "#top"},
                                  {"http://other.test/c", "http://other.test/c"}};

TEST_EACH(hidden_parameters_follow_a_redirect_within_the_site, SC_COUNT(returns))
{
    ck_assert_str_eq(sc_location_give_back(pool, &base, returns[_i].reference, "gclid=1&fbclid=2"),
                     returns[_i].expected);
}
