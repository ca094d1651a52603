#include "http/cookies.h"

#include "http/fields.h"

#include <string.h>

/* httpd joins repeated Cookie lines with ", ". A cookie's value holds no space, so a comma and a
 * space before another `name=` is such a joint. */
static bool is_joint(sc_span field, size_t at)
{
    if (field.data[at] != ',' || at + 2 >= field.length || field.data[at + 1] != ' ') {
        return false;
    }
    size_t end = at + 2;
    while (end < field.length && strchr("=;,\" ", field.data[end]) == NULL) {
        end++;
    }
    return end > at + 2 && end < field.length && field.data[end] == '=';
}

static bool has_joint(sc_span field)
{
    for (size_t at = 0; at < field.length; at++) {
        if (is_joint(field, at)) {
            return true;
        }
    }
    return false;
}

static sc_cookie parse_cookie(sc_span text)
{
    sc_cookie cookie = {.text = sc_span_trim(text)};
    sc_pair_split(cookie.text, &cookie.name, &cookie.value);
    cookie.name = sc_span_trim(cookie.name);
    return cookie;
}

bool sc_cookie_next(sc_span *rest, sc_cookie *cookie)
{
    while (rest->length > 0) {
        size_t length = 0;
        while (length < rest->length && rest->data[length] != ';' && !is_joint(*rest, length)) {
            length++;
        }
        *cookie = parse_cookie((sc_span){rest->data, length});
        size_t used = SC_MIN(length + 1, rest->length);
        *rest = (sc_span){rest->data + used, rest->length - used};
        if (cookie->text.length > 0) {
            return true;
        }
    }
    return false;
}

sc_cookie sc_cookie_set_by(const char *line)
{
    return parse_cookie((sc_span){line, strcspn(line, ";")});
}

static bool is_login(const sc_key_rules *rules, sc_span name)
{
    return sc_names_match(rules->bypass_cookies, rules->built_in[SC_LOGIN_COOKIES], name) !=
           SC_NO_MATCH;
}

static bool is_keyed(const sc_key_rules *rules, sc_span name)
{
    return sc_names_match(rules->key_cookies, NULL, name) == SC_MATCH;
}

static bool is_listed_as_ignored(const sc_key_rules *rules, sc_span name)
{
    return sc_names_match(rules->ignored_cookies, rules->built_in[SC_TRACKING_COOKIES], name) ==
           SC_MATCH;
}

bool sc_cookie_is_ignored(const sc_key_rules *rules, sc_span name)
{
    return is_listed_as_ignored(rules, name) && !is_keyed(rules, name) && !is_login(rules, name);
}

static void add_cookie(sc_text *field, const sc_cookie *cookie)
{
    sc_text_add(field, field->length == 0 ? "" : "; ");
    sc_text_add_span(field, cookie->text);
}

/* In the order of the directive, since browsers differ in theirs. */
static sc_span list_keyed(apr_pool_t *pool, const sc_key_rules *rules, const char *field)
{
    sc_text keyed = {.pool = pool};
    SC_EACH_NAME (key, rules->key_cookies) {
        sc_span rest = sc_span_of(field);
        for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
            if (sc_span_equals(cookie.name, sc_span_of(key->text))) {
                add_cookie(&keyed, &cookie);
            }
        }
    }
    return sc_text_span(&keyed);
}

sc_cookie_parts sc_cookies_divide(apr_pool_t *pool, const sc_key_rules *rules, const char *field)
{
    sc_cookie_parts parts = {.keyed = list_keyed(pool, rules, field)};
    sc_text shown = {.pool = pool};
    sc_span rest = sc_span_of(field);
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        parts.logged_in |= is_login(rules, cookie.name);
        if (is_keyed(rules, cookie.name)) {
            add_cookie(&shown, &cookie);
        } else if (is_listed_as_ignored(rules, cookie.name)) {
            parts.hides_some = true;
        } else {
            add_cookie(&shown, &cookie);
            parts.personal = parts.personal.data == NULL ? cookie.name : parts.personal;
        }
    }
    parts.shown = shown.length == 0 ? NULL : sc_text_string(&shown);
    parts.hides_some |= has_joint(sc_span_of(field));
    return parts;
}
