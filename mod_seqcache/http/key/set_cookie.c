#include "http/key/set_cookie.h"

#include "http/fields/fields.h"

#include <apr_date.h>
#include <string.h>

#define LONGEST_DATE 63

/* Cookies also write a four-digit year after hyphens, and the start of 1970, which APR takes for a
 * failure. */
static bool is_past(sc_span date, sc_time now)
{
    char text[LONGEST_DATE + 1] = "";
    for (size_t i = 0; i < SC_MIN(date.length, LONGEST_DATE); i++) {
        text[i] = date.data[i] == '-' ? ' ' : date.data[i];
    }
    sc_time moment = apr_date_parse_rfc(text);
    return moment == APR_DATE_BAD ? strstr(text, " 1970 ") != NULL || strstr(text, " 1969 ") != NULL
                                  : moment < now;
}

/* RFC 6265, section 5.3: the last of each attribute counts, and Max-Age goes before Expires. */
bool sc_set_cookie_deletes(const char *line, sc_time now)
{
    bool has_expired = false;
    sc_span max_age = {0};
    sc_span rest = sc_span_of(strchr(line, ';'));
    for (sc_span attribute, name, value; sc_span_split(&rest, ';', &attribute);) {
        sc_pair_split(sc_span_trim(attribute), &name, &value);
        if (sc_span_is(name, "max-age")) {
            max_age = value;
        } else if (sc_span_is(name, "expires")) {
            has_expired = is_past(value, now);
        }
    }
    return max_age.data == NULL
               ? has_expired
               : sc_delta_seconds(max_age) == 0 || sc_span_starts_with(max_age, "-");
}

static bool repeats_value(const sc_cookie *set, const char *sent)
{
    bool is_sent = false;
    sc_span rest = sc_span_of(sent);
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        if (sc_span_equals(cookie.name, set->name)) {
            if (!sc_span_equals(cookie.value, set->value)) {
                return false;
            }
            is_sent = true;
        }
    }
    return is_sent;
}

sc_set_cookie_effect sc_set_cookie_effect_of(const sc_key_rules *rules, const char *line,
                                             const char *sent, sc_time now)
{
    sc_cookie cookie = sc_cookie_set_by(line);
    sc_cookie_role role = sc_cookie_role_of(rules, cookie.name);
    bool deletes = sc_set_cookie_deletes(line, now);
    if (role == SC_COOKIE_IGNORED) {
        return SC_SETS_IGNORED;
    }
    if (role == SC_COOKIE_PASSED || role == SC_COOKIE_TRACKING) {
        return deletes ? SC_SETS_NOTHING : SC_SETS_OWN_VALUE;
    }
    if (role == SC_COOKIE_CART) {
        return SC_SETS_STATE;
    }
    /* A visitor who has a consent or CSRF cookie shares this page, and would keep the cookie. */
    if (deletes && sc_cookie_part(role) == 0 && !sc_cookies_have(sent, cookie.name)) {
        return role == SC_COOKIE_PERSONAL ? SC_SETS_NO_SECRET : SC_SETS_NOTHING;
    }
    bool is_repeated = role == SC_COOKIE_KEYED && !deletes && repeats_value(&cookie, sent) &&
                       sc_cookie_secret_of(rules->built_in, cookie.name) == NULL;
    return is_repeated ? SC_SETS_NOTHING : SC_SETS_STATE;
}
