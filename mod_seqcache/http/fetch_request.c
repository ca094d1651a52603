#include "http/fetch_request.h"

#include "http/fields/fields.h"
#include "http/fields/request_fields.h"
#include "http/key/accept.h"
#include "http/key/traits.h"

#include <apr_cstr.h>
#include <arpa/inet.h>
#include <string.h>

/* The port in two bytes and whether it speaks TLS in a third; then the strings. */
#define FIXED_LENGTH 3

static bool names_the_page(const char *name, const sc_key_rules *rules, const sc_variant *variant)
{
    SC_EACH_NAME (key, rules->key_headers) {
        if (apr_cstr_casecmp(name, key->text) == 0) {
            return true;
        }
    }
    return sc_list_has(variant->names, name);
}

/* The finding may have named a header that only goes with the real cause, so all classes are sent.
 */
static bool varies_by_class(const sc_variant *variant)
{
    return strchr(variant->names, '~') != NULL;
}

/* The visitor's address is no part of the key, and must not be lent to another request. */
static void add_without_addresses(sc_text *out, const char *forwarded)
{
    sc_span elements = sc_span_of(forwarded);
    const char *joint = "";
    for (sc_span element; sc_list_next(&elements, &element); joint = ",") {
        for (sc_span pair, name, value; sc_span_split(&element, ';', &pair); joint = ";") {
            sc_pair_split(sc_span_trim(pair), &name, &value);
            bool is_address = sc_span_is(name, "for") || sc_span_is(name, "by");
            sc_text_add(out, joint);
            sc_text_add_span(out, is_address ? name : pair);
            sc_text_add(out, is_address ? "=unknown" : "");
        }
    }
}

static void add_header(sc_text *out, const char *name, const char *value)
{
    sc_text_add(out, name);
    sc_text_add(out, ": ");
    if (sc_field_role_of(name) == SC_FIELD_FORWARDED) {
        add_without_addresses(out, value);
    } else {
        sc_text_add(out, value);
    }
    sc_text_add_char(out, '\0');
}

static bool is_address(apr_pool_t *pool, sc_span word)
{
    struct in6_addr number;
    const char *text = sc_span_copy(pool, word);
    const char *last_colon = strrchr(text, ':');
    const char *without_port =
        last_colon == NULL ? text : sc_span_copy(pool, (sc_span){text, last_colon - text});
    return inet_pton(AF_INET, without_port, &number) == 1 ||
           inet_pton(AF_INET6, text, &number) == 1 ||
           inet_pton(AF_INET6, without_port, &number) == 1;
}

static bool holds_address(apr_pool_t *pool, const char *value)
{
    for (size_t length; *value != '\0'; value += length + (value[length] != '\0')) {
        length = strcspn(value, ",; =\"[]");
        if (is_address(pool, (sc_span){value, length})) {
            return true;
        }
    }
    return false;
}

static bool ends_with(const char *name, const char *end)
{
    size_t length = strlen(name);
    return length >= strlen(end) && apr_cstr_casecmp(name + length - strlen(end), end) == 0;
}

/* An address that names the site, as in Origin or X-Forwarded-Host, is not the visitor's. */
static bool tells_who_is_asking(apr_pool_t *pool, const apr_table_entry_t *field,
                                sc_field_role role)
{
    const char *name = field->key;
    return role == SC_FIELD_CREDENTIAL || apr_cstr_casecmp(name, "Cookie") == 0 ||
           strcasestr(name, "forwarded-for") != NULL || ends_with(name, "-ip") ||
           ends_with(name, "-addr") ||
           (role == SC_FIELD_PLAIN && apr_cstr_casecmp(name, "Host") != 0 &&
            holds_address(pool, field->val));
}

bool sc_fetch_request_headers(apr_pool_t *pool, const sc_key_rules *rules,
                              const apr_table_t *request, const sc_variant *variant,
                              sc_span *headers)
{
    const char *host = apr_table_get(request, "Host");
    sc_text out = {.pool = pool};
    add_header(&out, "Host", host);
    SC_EACH_FIELD (field, request) {
        sc_field_role role = sc_field_role_of(field->key);
        sc_trait trait = sc_trait_of_header(field);
        bool is_needed =
            role == SC_FIELD_TRUSTED || role == SC_FIELD_FORWARDED || role == SC_FIELD_SELECTING ||
            (role == SC_FIELD_ACCEPT && sc_accept_kind_of(field->val) == SC_ACCEPTS_OTHER) ||
            apr_cstr_casecmp(field->key, "Accept-Encoding") == 0 ||
            names_the_page(field->key, rules, variant);
        if (is_needed && tells_who_is_asking(pool, field, role)) {
            return false;
        }
        if (is_needed && apr_cstr_casecmp(field->key, "Host") != 0) {
            add_header(&out, field->key, field->val);
        } else if (trait != SC_TRAITS && varies_by_class(variant)) {
            add_header(&out, field->key, sc_trait_example(pool, trait, field->val));
        } else if (role == SC_FIELD_ACCEPT && variant->clients == SC_FOR_BROWSERS) {
            add_header(&out, field->key, "text/html");
        }
    }
    /* An empty line stands for a header that the fetcher would send, and here must not. */
    static const char *const usual[] = {"Accept", "User-Agent"};
    for (size_t i = 0; i < SC_COUNT(usual); i++) {
        if (apr_table_get(request, usual[i]) == NULL && names_the_page(usual[i], rules, variant)) {
            add_header(&out, usual[i], "");
        }
    }
    *headers = sc_text_span(&out);
    return host != NULL;
}

sc_span sc_fetch_request_encode(apr_pool_t *pool, const sc_fetch_request *order)
{
    sc_text out = {.pool = pool};
    uint8_t fixed[FIXED_LENGTH] = {order->port >> 8, order->port & 0xff, order->is_tls};
    sc_text_add_bytes(&out, fixed, sizeof fixed);
    sc_text_add_bytes(&out, order->address, strlen(order->address) + 1);
    sc_text_add_bytes(&out, order->target, strlen(order->target) + 1);
    sc_text_add_span(&out, order->headers);
    return sc_text_span(&out);
}

bool sc_fetch_request_decode(sc_span text, sc_fetch_request *order)
{
    if (text.length <= FIXED_LENGTH || text.data[text.length - 1] != '\0') {
        return false;
    }
    const uint8_t *fixed = (const uint8_t *)text.data;
    sc_span rest = {text.data + FIXED_LENGTH, text.length - FIXED_LENGTH};
    sc_span address;
    sc_span target;
    if (sc_span_has(rest, '\n') || sc_span_has(rest, '\r') ||
        !sc_span_split(&rest, '\0', &address) || !sc_span_split(&rest, '\0', &target) ||
        rest.length == 0 || strncmp(rest.data, "Host: ", strlen("Host: ")) != 0) {
        return false;
    }
    *order = (sc_fetch_request){address.data, fixed[0] << 8 | fixed[1], fixed[2] != 0, target.data,
                                rest};
    return target.data[0] == '/' && !sc_span_has(target, ' ');
}
