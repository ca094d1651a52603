#include "http/vary.h"

#include "base/hash.h"
#include "http/fields/fields.h"
#include "http/fields/request_fields.h"
#include "http/key/accept.h"
#include "http/key/traits.h"

#include <apr_strings.h>
#include <stdlib.h>
#include <string.h>

#define ACCEPT_ENCODING "accept-encoding"

bool sc_is_browser(const apr_table_t *request)
{
    return sc_accept_kind_of(apr_table_get(request, "Accept")) == SC_ACCEPTS_PAGE;
}

sc_accepted sc_accepted_by(const apr_table_t *request)
{
    return (sc_accepted){sc_codings_accepted(apr_table_get(request, "Accept-Encoding")),
                         sc_is_browser(request)};
}

/* Any other Accept is in the key. */
sc_clients sc_clients_of(const apr_table_t *request, int status, const char *content_type)
{
    sc_accept_kind kind = sc_accept_kind_of(apr_table_get(request, "Accept"));
    if (kind == SC_ACCEPTS_ANYTHING) {
        return status == 200 && sc_is_html(content_type) ? SC_FOR_ALL : SC_FOR_OTHERS;
    }
    return kind == SC_ACCEPTS_PAGE ? SC_FOR_BROWSERS : SC_FOR_ALL;
}

static int alphabetical(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static const char *join_sorted(apr_pool_t *pool, apr_array_header_t *names)
{
    qsort(names->elts, names->nelts, sizeof(const char *), alphabetical);
    sc_text joined = {.pool = pool};
    const char *previous = "";
    for (int i = 0; i < names->nelts; i++) {
        const char *name = APR_ARRAY_IDX(names, i, const char *);
        if (strcmp(name, previous) != 0) {
            sc_text_add(&joined, i == 0 ? "" : ",");
            sc_text_add(&joined, name);
        }
        previous = name;
    }
    return sc_text_string(&joined);
}

/* mod_proxy puts the visitor's address into X-Forwarded-For after we have seen the request. */
static bool can_be_matched(sc_span name)
{
    return sc_is_token(name) && !sc_span_has(name, '*') && !sc_span_is(name, "x-forwarded-for");
}

/* A page that is compressed varies by Accept-Encoding whether it says so or not. With a coding that
 * we do not know, that header counts letter by letter like any other. */
bool sc_variant_make(apr_pool_t *pool, const apr_table_t *request, const apr_table_t *response,
                     uint64_t seed, sc_variant *variant)
{
    sc_coding coding = sc_coding_of(sc_field(pool, response, "Content-Encoding"));
    bool by_coding = coding != SC_CODING_IDENTITY;
    apr_array_header_t *names = apr_array_make(pool, 4, sizeof(const char *));
    sc_span rest = sc_span_of(sc_field(pool, response, "Vary"));
    for (sc_span name; sc_list_next(&rest, &name);) {
        if (!can_be_matched(name)) {
            return false;
        }
        if (sc_span_is(name, ACCEPT_ENCODING)) {
            by_coding = true;
        } else {
            APR_ARRAY_PUSH(names, const char *) = sc_span_lower_case(pool, name);
        }
    }
    if (coding == SC_CODING_UNKNOWN) {
        APR_ARRAY_PUSH(names, const char *) = ACCEPT_ENCODING;
    }
    variant->names = join_sorted(pool, names);
    variant->selection = sc_vary_select(pool, variant->names, request, seed);
    variant->coding = by_coding ? coding : SC_CODING_UNKNOWN;
    variant->offered = sc_codings_accepted(sc_field(pool, request, "Accept-Encoding"));
    return true;
}

/* In the Accept fields neither the space around a comma nor, for languages, letter case matters. */
static void add_list(sc_text *out, const char *name, const char *value)
{
    sc_span rest = sc_span_of(value);
    bool is_caseless = strcmp(name, "accept-language") == 0;
    const char *joint = "";
    for (sc_span member; sc_list_next(&rest, &member); joint = ",") {
        sc_text_add(out, joint);
        sc_text_add_span(out,
                         is_caseless ? sc_span_of(sc_span_lower_case(out->pool, member)) : member);
    }
}

static void add_hashed(sc_text *out, const char *value, uint64_t seed)
{
    sc_text_add(out, apr_psprintf(out->pool, "%" APR_UINT64_T_HEX_FMT ".%" APR_UINT64_T_HEX_FMT,
                                  sc_hash_text(value, seed), sc_hash_text(value, ~seed)));
}

static void add_lookalikes(sc_text *out, const apr_table_t *request, const char *name,
                           uint64_t seed)
{
    const char *lookalikes = sc_field_lookalikes(out->pool, request, name);
    if (lookalikes != NULL) {
        sc_text_add_char(out, '\r');
        add_hashed(out, lookalikes, seed);
    }
}

static bool is_secret(const char *name)
{
    return strcmp(name, "cookie") == 0 || sc_field_role_of(name) == SC_FIELD_CREDENTIAL;
}

static void add_value(sc_text *out, const char *name, const char *value, uint64_t seed)
{
    if (is_secret(name)) {
        add_hashed(out, value, seed);
    } else if (strncmp(name, "accept", strlen("accept")) == 0) {
        add_list(out, name, value);
    } else {
        sc_text_add(out, value);
    }
}

/* A line for each name: the name alone if the request lacks it, else `name:value`. The value
 * of a trait is its class. */
const char *sc_vary_select(apr_pool_t *pool, const char *names, const apr_table_t *request,
                           uint64_t seed)
{
    sc_text out = {.pool = pool};
    sc_span rest = sc_span_of(names);
    for (sc_span span; sc_list_next(&rest, &span);) {
        const char *name = sc_span_copy(pool, span);
        sc_trait trait = sc_trait_of_vary_name(name);
        const char *value =
            trait == SC_TRAITS
                ? sc_field(pool, request, name)
                : sc_class_name(pool, trait, sc_visitor_of(request, "").classes[trait]);
        sc_text_add(&out, name);
        if (value != NULL) {
            sc_text_add_char(&out, ':');
            add_value(&out, name, value, seed);
        }
        add_lookalikes(&out, request, name, seed);
        sc_text_add_char(&out, '\n');
    }
    return sc_text_string(&out);
}

bool sc_variant_suits(const sc_variant *variant, const char *selection, sc_accepted accepted)
{
    return strcmp(variant->selection, selection) == 0 &&
           sc_clients_include(variant->clients, accepted.is_browser) &&
           (variant->coding == SC_CODING_UNKNOWN ||
            sc_coding_suits(variant->coding, variant->offered, accepted.codings));
}

bool sc_variant_is_keyed(apr_pool_t *pool, const sc_variant *variant)
{
    sc_span rest = sc_span_of(variant->selection);
    for (sc_span line, name; sc_span_split(&rest, '\n', &line);) {
        if (sc_span_has(line, '\r') || (sc_span_split(&line, ':', &name) && line.data != NULL &&
                                        is_secret(sc_span_copy(pool, name)))) {
            return true;
        }
    }
    return false;
}

uint32_t sc_variant_hash(const char *selection, sc_coding coding, sc_clients clients, uint64_t seed)
{
    unsigned kind = coding + (clients == SC_FOR_OTHERS ? 2 * SC_CODING_BROTLI : 0);
    return selection[0] == '\0' && kind == 0 ? 0 : (uint32_t)sc_hash_text(selection, seed + kind);
}
