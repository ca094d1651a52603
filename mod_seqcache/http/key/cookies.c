#include "http/key/cookies.h"

#include "base/lists.h"
#include "http/fields/fields.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <stdlib.h>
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

/* The place of the first joint, or the field's length. */
static size_t find_joint(sc_span field)
{
    for (size_t at = 0; at < field.length; at++) {
        const char *comma = memchr(field.data + at, ',', field.length - at);
        if (comma == NULL) {
            break;
        }
        at = (size_t)(comma - field.data);
        if (is_joint(field, at)) {
            return at;
        }
    }
    return field.length;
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
        const char *end = memchr(rest->data, ';', rest->length);
        size_t length = find_joint(
            (sc_span){rest->data, end == NULL ? rest->length : (size_t)(end - rest->data)});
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

static bool is_on(const sc_name_set *const *built_in, sc_built_in list, sc_span name)
{
    return sc_name_set_match(built_in[list], name) == SC_MATCH;
}

static bool is_named(const sc_names *list, sc_span name)
{
    return list != NULL && sc_names_match(list, NULL, name) == SC_MATCH;
}

static bool is_csrf(const sc_name_set *const *built_in, sc_span name)
{
    for (size_t at = 1; at + strlen("srf") <= name.length; at++) {
        char before = apr_tolower(name.data[at - 1]);
        if ((before == 'c' || before == 'x') && apr_cstr_casecmpn(name.data + at, "srf", 3) == 0) {
            return !is_on(built_in, SC_SESSION_COOKIES, name);
        }
    }
    return is_on(built_in, SC_CSRF_COOKIES, name);
}

const char *sc_cookie_secret_of(const sc_name_set *const *built_in, sc_span name)
{
    if (is_on(built_in, SC_SESSION_COOKIES, name)) {
        return "session";
    }
    if (is_on(built_in, SC_LOGIN_COOKIES, name)) {
        return "login";
    }
    return is_csrf(built_in, name) ? "CSRF" : NULL;
}

/* A built-in list counts unless the directive that adds to it has said `none`. */
static sc_cookie_role built_in_role(const sc_key_rules *rules, sc_span name)
{
    const sc_name_set *const *lists = rules->built_in;
    bool may_strip = !sc_names_are_cleared(rules->ignored_cookies);
    if (may_strip && is_on(lists, SC_TRACKING_COOKIES, name)) {
        return SC_COOKIE_TRACKING;
    }
    if (may_strip && is_on(lists, SC_CONSENT_COOKIES, name)) {
        return SC_COOKIE_CONSENT;
    }
    if (is_on(lists, SC_PASSED_COOKIES, name) && !sc_names_are_cleared(rules->passed_cookies)) {
        return SC_COOKIE_PASSED;
    }
    if (is_on(lists, SC_KEY_COOKIES, name) && !sc_names_are_cleared(rules->key_cookies)) {
        return SC_COOKIE_KEYED;
    }
    return may_strip && is_csrf(lists, name) ? SC_COOKIE_CSRF : SC_COOKIE_PERSONAL;
}

static bool is_for_cart(sc_span name)
{
    return sc_span_equals(name, sc_span_of("woocommerce_items_in_cart")) ||
           sc_span_equals(name, sc_span_of("woocommerce_cart_hash")) ||
           sc_span_starts_with(name, "wp_woocommerce_session_");
}

sc_cookie_role sc_cookie_role_of(const sc_key_rules *rules, sc_span name)
{
    const sc_name_set *const *lists = rules->built_in;
    if (rules->is_litespeed && is_for_cart(name) && !is_named(rules->bypass_cookies, name)) {
        return SC_COOKIE_CART;
    }
    if (sc_names_match(rules->bypass_cookies, lists[SC_LOGIN_COOKIES], name) != SC_NO_MATCH) {
        return SC_COOKIE_LOGIN;
    }
    if (is_named(rules->key_cookies, name)) {
        return SC_COOKIE_KEYED;
    }
    if (is_named(rules->passed_cookies, name) && sc_cookie_secret_of(lists, name) == NULL) {
        return SC_COOKIE_PASSED;
    }
    if (is_named(rules->ignored_cookies, name)) {
        return is_csrf(lists, name) ? SC_COOKIE_CSRF : SC_COOKIE_IGNORED;
    }
    return built_in_role(rules, name);
}

unsigned sc_cookie_part(sc_cookie_role role)
{
    static const unsigned parts[] = {[SC_COOKIE_IGNORED] = SC_PART_IGNORED_COOKIES,
                                     [SC_COOKIE_TRACKING] = SC_PART_TRACKING_COOKIES,
                                     [SC_COOKIE_CONSENT] = SC_PART_CONSENT_COOKIES,
                                     [SC_COOKIE_CSRF] = SC_PART_CSRF_COOKIES};
    return parts[role];
}

static void add_cookie(sc_text *field, const sc_cookie *cookie)
{
    sc_text_add(field, field->length == 0 ? "" : "; ");
    sc_text_add_span(field, cookie->text);
}

static int by_name_then_position(const void *a, const void *b)
{
    const sc_cookie *left = a;
    const sc_cookie *right = b;
    int order = sc_span_order(left->name, right->name);
    return order != 0 ? order
                      : (left->text.data > right->text.data) - (left->text.data < right->text.data);
}

/* Browsers differ in their order. This is that of the directive, and then that of the names. */
static sc_span list_keyed(const sc_key_rules *rules, apr_array_header_t *cookies)
{
    sc_text keyed = {.pool = cookies->pool};
    sc_cookie *first = (sc_cookie *)cookies->elts;
    const sc_cookie *end = first + cookies->nelts;
    qsort(first, (size_t)cookies->nelts, sizeof *first, by_name_then_position);
    SC_EACH_NAME (key, rules->key_cookies) {
        for (const sc_cookie *cookie = first; cookie < end; cookie++) {
            if (sc_span_equals(cookie->name, sc_span_of(key->text))) {
                add_cookie(&keyed, cookie);
            }
        }
    }
    for (const sc_cookie *cookie = first; cookie < end; cookie++) {
        if (!is_named(rules->key_cookies, cookie->name)) {
            add_cookie(&keyed, cookie);
        }
    }
    return sc_text_span(&keyed);
}

/* Some applications also split the field at a space or a comma, and would find another cookie. */
static bool may_hold_another(sc_span value)
{
    bool is_split = false;
    for (size_t i = 0; i < value.length; i++) {
        if (is_split && value.data[i] == '=') {
            return true;
        }
        is_split |= value.data[i] == ' ' || value.data[i] == ',' || value.data[i] == '\t';
    }
    return false;
}

sc_cookie_parts sc_cookies_divide(apr_pool_t *pool, const sc_key_rules *rules, const char *field)
{
    sc_span rest = sc_span_of(field);
    sc_cookie_parts found = {.parts = find_joint(rest) < rest.length ? SC_PART_COOKIE_LINES : 0};
    sc_text selecting = {.pool = pool};
    apr_array_header_t *keyed = NULL;
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        sc_cookie_role role = sc_cookie_role_of(rules, cookie.name);
        role =
            (role == SC_COOKIE_PASSED || role == SC_COOKIE_CART) && may_hold_another(cookie.value)
                ? SC_COOKIE_PERSONAL
                : role;
        found.parts |= sc_cookie_part(role);
        found.logged_in |= role == SC_COOKIE_LOGIN;
        found.has_passed |= role == SC_COOKIE_PASSED;
        if (role == SC_COOKIE_KEYED) {
            *(sc_cookie *)sc_push(pool, &keyed, sizeof cookie) = cookie;
        } else if (role == SC_COOKIE_PERSONAL || role == SC_COOKIE_LOGIN ||
                   role == SC_COOKIE_CART) {
            found.has_only_cart =
                role == SC_COOKIE_CART && (found.personal.data == NULL || found.has_only_cart);
            found.personal = found.personal.data == NULL ? cookie.name : found.personal;
        } else if (role != SC_COOKIE_CONSENT) {
            continue;
        }
        add_cookie(&selecting, &cookie);
    }
    found.selecting = selecting.length == 0 ? NULL : sc_text_string(&selecting);
    found.keyed = keyed == NULL ? (sc_span){0} : list_keyed(rules, keyed);
    return found;
}

const char *sc_cookies_without(apr_pool_t *pool, const sc_key_rules *rules, const char *field,
                               unsigned parts)
{
    sc_text shown = {.pool = pool};
    sc_span rest = sc_span_of(field);
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        if ((sc_cookie_part(sc_cookie_role_of(rules, cookie.name)) & parts) == 0) {
            add_cookie(&shown, &cookie);
        }
    }
    return shown.length == 0 ? NULL : sc_text_string(&shown);
}

bool sc_cookies_have(const char *field, sc_span name)
{
    sc_span rest = sc_span_of(field);
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        if (sc_span_equals(cookie.name, name)) {
            return true;
        }
    }
    return false;
}
