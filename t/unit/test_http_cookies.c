#include "test_http_rules.h"

#include "http/key/set_cookie.h"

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
    ck_assert_pstr_eq(parts.selecting, cases[_i].shown);
    ck_assert_pstr_eq(sc_cookies_without(pool, &rules, cases[_i].field, parts.parts),
                      cases[_i].shown);
    ck_assert_str_eq(sc_span_copy(pool, parts.keyed), cases[_i].keyed);
    ck_assert_pstr_eq(parts.personal.data == NULL ? NULL : sc_span_copy(pool, parts.personal),
                      cases[_i].personal);
    ck_assert_int_eq(parts.parts != 0, cases[_i].hides_some);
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
    const char *name;
    sc_cookie_role role;
} roles[] = {{"_ga", SC_COOKIE_TRACKING},
             {"ad_x", SC_COOKIE_IGNORED},
             {"sid", SC_COOKIE_PERSONAL},
             {"", SC_COOKIE_PERSONAL},
             {"_gid", SC_COOKIE_KEYED},
             {"member", SC_COOKIE_LOGIN},
             {"ad_csrf", SC_COOKIE_CSRF},
             {"XSRF-TOKEN", SC_COOKIE_CSRF},
             {"csrf_session", SC_COOKIE_PERSONAL},
             {"CookieConsent", SC_COOKIE_CONSENT},
             {"AWSALB", SC_COOKIE_PASSED},
             {"lb_1", SC_COOKIE_PASSED},
             {"lb_session", SC_COOKIE_PERSONAL},
             {"pll_language", SC_COOKIE_KEYED}};

TEST_EACH(a_cookie_on_several_lists_has_the_safest_role, SC_COUNT(roles))
{
    sc_key_rules rules = shop_rules();
    rules.passed_cookies = names_of("lb_.*", true);
    ck_assert_int_eq(sc_cookie_role_of(&rules, sc_span_of(roles[_i].name)), roles[_i].role);
}

TEST(built_in_key_cookies_follow_the_named_ones_in_one_order)
{
    sc_key_rules rules = shop_rules();
    sc_span a = sc_cookies_divide(pool, &rules, "X-Magento-Vary=1; pll_language=de; lang=en").keyed;
    sc_span b = sc_cookies_divide(pool, &rules, "pll_language=de; lang=en; X-Magento-Vary=1").keyed;
    ck_assert_str_eq(sc_span_copy(pool, a), "lang=en; pll_language=de; X-Magento-Vary=1");
    ck_assert(sc_span_equals(a, b));
}

static const struct {
    const char *line, *sent;
    sc_set_cookie_effect effect;
} settings[] = {{"sid=_ga; _ga=1", NULL, SC_SETS_STATE},
                {" ad_x =1", NULL, SC_SETS_IGNORED},
                {"_ga=1; Path=/", NULL, SC_SETS_OWN_VALUE},
                {"AWSALB=1", "AWSALB=0", SC_SETS_OWN_VALUE},
                {"csrftoken=1", "csrftoken=1", SC_SETS_STATE},
                {"lang=de", "lang=de", SC_SETS_NOTHING},
                {"lang=de", "lang=de; lang=en", SC_SETS_STATE},
                {"lang=de", NULL, SC_SETS_STATE},
                {"lang=de; Max-Age=0", "lang=de", SC_SETS_STATE},
                {"member=; Max-Age=0", NULL, SC_SETS_NOTHING},
                {"member=; expires=Thu, 01-Jan-1970 00:00:00 GMT", NULL, SC_SETS_NOTHING},
                {"member=; Expires=Sat, 01 Jan 2000 00:00:00 GMT", NULL, SC_SETS_NOTHING},
                {"member=1; Expires=Sat, 01 Jan 2000 00:00:00 GMT; Max-Age=9", NULL, SC_SETS_STATE},
                {"member=1; expires=Fri, 01-Jan-2100 00:00:00 GMT", NULL, SC_SETS_STATE},
                {"member=1; expires=soon", NULL, SC_SETS_STATE},
                {"flash=; max-age=-1", NULL, SC_SETS_NO_SECRET},
                {"flash=; Max-Age=0", "flash=1", SC_SETS_STATE},
                {"CookieConsent=; Max-Age=0", NULL, SC_SETS_STATE}};

TEST_EACH(only_a_set_cookie_that_others_need_keeps_a_page_out, SC_COUNT(settings))
{
    sc_key_rules rules = shop_rules();
    sc_time in_2023 = 1700000000 * SC_SECOND;
    ck_assert_int_eq(sc_set_cookie_effect_of(&rules, settings[_i].line, settings[_i].sent, in_2023),
                     settings[_i].effect);
}

TEST(a_pattern_that_gives_up_hides_nothing_and_bypasses)
{
    const char *field = "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!=1";
    sc_key_rules rules = default_rules();
    rules.ignored_cookies = rules.bypass_cookies = names_of("(a+)+[bc]", true);
    sc_cookie_parts parts = sc_cookies_divide(pool, &rules, field);
    ck_assert_pstr_eq(parts.selecting, field);
    ck_assert(parts.logged_in);
}
