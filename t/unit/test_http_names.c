#include "test_http_rules.h"

static bool matches(const sc_names *list, const sc_name_set *built_in, const char *name)
{
    return sc_names_match(list, built_in, sc_span_of(name)) == SC_MATCH;
}

static const struct {
    const char *name;
    sc_built_in list;
    bool is_listed;
} built_in[] = {{"utm_source", SC_TRACKING_PARAMS, true},
                {"gclid", SC_TRACKING_PARAMS, true},
                {"gclid2", SC_TRACKING_PARAMS, false},
                {"pk_id", SC_TRACKING_PARAMS, false},
                {"_ga_AB12", SC_TRACKING_COOKIES, true},
                {"_gat", SC_TRACKING_COOKIES, true},
                {"_gat_gtag_UA_1", SC_TRACKING_COOKIES, true},
                {"_hjSessionUser_1", SC_TRACKING_COOKIES, true},
                /* Rails names its session cookie after the application. */
                {"_gateway_session", SC_TRACKING_COOKIES, false},
                {"_gallery_session", SC_TRACKING_COOKIES, false},
                {"_hjelp_session", SC_TRACKING_COOKIES, false},
                {"wordpress_logged_in_0a", SC_LOGIN_COOKIES, true},
                {"my_wikiUserID", SC_LOGIN_COOKIES, true},
                {"wordpress_test_cookie", SC_LOGIN_COOKIES, false},
                {"PHPSESSID", SC_SESSION_COOKIES, true},
                {"connect.sid", SC_SESSION_COOKIES, true},
                {"connect_sid", SC_SESSION_COOKIES, false}};

TEST_EACH(built_in_lists_match_whole_names, SC_COUNT(built_in))
{
    ck_assert_int_eq(matches(NULL, sc_built_in_compile(pool, built_in[_i].list), built_in[_i].name),
                     built_in[_i].is_listed);
}

static const struct {
    const char *outer, *inner, *listed;
} joins[] = {{NULL, NULL, "gclid "},   {"a", NULL, "a gclid "}, {NULL, "b", "b gclid "},
             {"a", "b", "a b gclid "}, {"a", "none", ""},       {"a", "NONE b", "b "},
             {"none a", "b", "a b "},  {"a none", NULL, ""},    {"[ab]", NULL, "a b gclid "}};

TEST_EACH(an_inner_list_adds_unless_it_says_none, SC_COUNT(joins))
{
    static const char *const names[] = {"a", "b", "gclid"};
    const sc_names *list =
        sc_names_join(pool, names_of(joins[_i].outer, true), names_of(joins[_i].inner, true));
    const sc_name_set *tracking = sc_built_in_compile(pool, SC_TRACKING_PARAMS);
    const char *listed = "";
    for (size_t i = 0; i < SC_COUNT(names); i++) {
        if (matches(list, tracking, names[i])) {
            listed = apr_pstrcat(pool, listed, names[i], " ", NULL);
        }
    }
    ck_assert_str_eq(listed, joins[_i].listed);
}

TEST(a_plain_name_is_no_pattern)
{
    const sc_names *list = names_of("a.b", false);
    ck_assert(matches(list, NULL, "a.b"));
    ck_assert(!matches(list, NULL, "a_b"));
    ck_assert(!matches(list, NULL, "A.B"));
}

TEST(a_bad_pattern_leaves_the_list_as_it_was)
{
    const sc_names *list = NULL;
    ck_assert_ptr_nonnull(sc_names_add(pool, &list, "a(", true));
    ck_assert_ptr_null(list);
}

TEST(a_fingerprint_depends_on_the_items_and_not_their_order)
{
    uint64_t both = sc_names_fingerprint(names_of("a b", false));
    ck_assert_uint_eq(sc_names_fingerprint(names_of("b a", false)), both);
    ck_assert_uint_ne(sc_names_fingerprint(names_of("a", false)), both);
    ck_assert_uint_ne(sc_names_fingerprint(names_of("none a b", false)), both);
    ck_assert_uint_ne(sc_names_fingerprint(names_of("none", false)), sc_names_fingerprint(NULL));
}
