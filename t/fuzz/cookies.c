/* Cookies and sessions. The input is a request's headers, an empty line, and a response's. */
#include "http/fields/fields.h"
#include "http/key/set_cookie.h"
#include "http/secrets.h"
#include "http/session.h"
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

static size_t count_role(const sc_key_rules *rules, sc_span field, sc_cookie_role role)
{
    size_t count = 0;
    for (sc_cookie cookie; sc_cookie_next(&field, &cookie);) {
        count += sc_cookie_role_of(rules, cookie.name) == role;
    }
    return count;
}

/* A page is shared only if all that the application sees is in its key, or passed. */
static void check_division(const sc_key_rules *rules, const char *field)
{
    sc_cookie_parts parts = sc_cookies_divide(pool, rules, field);
    const char *shown = sc_cookies_without(pool, rules, field, parts.parts);
    for (sc_cookie_role role = 0; role <= SC_COOKIE_CSRF; role++) {
        size_t sent = count_role(rules, sc_span_of(field), role);
        assert(count_role(rules, sc_span_of(shown), role) ==
               (sc_cookie_part(role) == 0 ? sent : 0));
        assert(role != SC_COOKIE_KEYED || count_role(rules, parts.keyed, role) == sent);
        assert(role != SC_COOKIE_PERSONAL || sent == 0 || parts.personal.data != NULL);
    }
    sc_cookie_parts again = sc_cookies_divide(pool, rules, shown);
    assert(again.parts == 0 && sc_span_equals(again.keyed, parts.keyed));
    assert(sc_span_equals(again.personal, parts.personal));
}

/* A cookie that is printed as it was set is always found. */
static void check_set_cookies(const char *sent, const apr_table_t *response)
{
    SC_EACH_FIELD (field, response) {
        sc_cookie cookie = sc_cookie_set_by(field->val);
        sc_set_cookie_effect effect = sc_set_cookie_effect_of(listing_rules(), field->val, sent, 0);
        assert(effect != SC_SETS_NO_SECRET || !sc_cookies_have(sent, cookie.name));
        apr_array_header_t *traces = NULL;
        sc_traces_add(pool, &traces, cookie.text);
        assert(cookie.text.length == 0 || sc_traces_show_in(traces, cookie.text));
    }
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
    check_set_cookies(apr_table_get(request, "Cookie"), response);
    check_session(SC_SESSION_BY_COOKIE, request, response);
    check_session(SC_SESSION_BY_HEADER, request, response);
    check_session(SC_SESSION_BY_CLIENT, request, response);
}
