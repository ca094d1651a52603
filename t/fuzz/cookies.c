/* Cookies and sessions. The input is a request's headers, an empty line, and a response's. */
#include "http/cookies.h"
#include "http/visitor.h"
#include "lib/fuzz.h"

#define ADDRESS "192.0.2.1"
#define SEED 1

static const sc_key_rules *listing_rules(void)
{
    static sc_key_rules rules;
    if (rules.built_in == NULL) {
        rules = default_rules();
        rules.key_cookies = names_of("lang _ga", false);
        rules.ignored_cookies = names_of("ab_.* (x+x+)+y", true);
        rules.bypass_cookies = names_of("none user_.*", true);
    }
    return &rules;
}

static void check_cookies(sc_span field)
{
    sc_span rest = field;
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        assert(cookie.text.length > 0 && is_within(cookie.text, field));
        assert(is_within(cookie.name, cookie.text) && is_within(cookie.value, cookie.text));
        assert(!sc_span_has(cookie.text, ';') && !sc_span_has(cookie.name, '='));
    }
}

static size_t count_unignored(const sc_key_rules *rules, sc_span field)
{
    size_t count = 0;
    for (sc_cookie cookie; sc_cookie_next(&field, &cookie);) {
        count += !sc_cookie_is_ignored(rules, cookie.name);
    }
    return count;
}

/* A page is shared only if all that the application sees is in its key. */
static void check_shown(const sc_key_rules *rules, const sc_cookie_parts *parts)
{
    size_t count = 0;
    sc_span rest = sc_span_of(parts->shown);
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie); count++) {
        assert(!sc_cookie_is_ignored(rules, cookie.name));
    }
    assert((parts->personal.data == NULL) == (count == count_unignored(rules, parts->keyed)));
}

static void check_division(const sc_key_rules *rules, const char *field)
{
    sc_cookie_parts parts = sc_cookies_divide(pool, rules, field);
    check_shown(rules, &parts);
    assert(parts.logged_in || count_unignored(rules, sc_span_of(parts.shown)) ==
                                  count_unignored(rules, sc_span_of(field)));
    sc_cookie_parts again = sc_cookies_divide(pool, rules, parts.shown);
    assert(!again.hides_some && is_same_string(again.shown, parts.shown));
    assert(sc_span_equals(again.keyed, parts.keyed));
    assert(sc_span_equals(again.personal, parts.personal));
}

static void check_session(sc_session_source source, const apr_table_t *request,
                          const apr_table_t *response)
{
    sc_session_rules rules = {.source = source,
                              .common_cookies = default_rules().built_in[SC_SESSION_COOKIES],
                              .header = "X-Session"};
    sc_session_id before = sc_session_of(&rules, request, ADDRESS, SEED);
    sc_session_id after = before;
    sc_session_follow(&rules, response, SEED, &after);
    assert(before.current != 0 && after.current != 0);
    assert(after.former == (after.current == before.current ? before.former : before.current));
}

void fuzz(sc_span input)
{
    check_cookies(input);
    sc_is_asset(input, NULL);
    apr_table_t *request = take_headers(&input);
    apr_table_t *response = take_headers(&input);
    sc_is_asset(input, apr_table_get(response, "Content-Type"));

    sc_key_rules rules = default_rules();
    check_division(&rules, apr_table_get(request, "Cookie"));
    check_division(listing_rules(), apr_table_get(request, "Cookie"));
    check_session(SC_SESSION_BY_COOKIE, request, response);
    check_session(SC_SESSION_BY_HEADER, request, response);
    check_session(SC_SESSION_BY_CLIENT, request, response);
}
