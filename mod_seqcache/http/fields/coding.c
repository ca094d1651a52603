#include "http/fields/coding.h"

#include "http/fields/fields.h"

#include <apr_lib.h>

#define ALL_CODINGS (2 * SC_CODING_BROTLI - 1)

static sc_coding named(sc_span name)
{
    static const struct {
        const char *name;
        sc_coding coding;
    } codings[] = {{"gzip", SC_CODING_GZIP},       {"br", SC_CODING_BROTLI},
                   {"deflate", SC_CODING_DEFLATE}, {"zstd", SC_CODING_ZSTD},
                   {"x-gzip", SC_CODING_GZIP},     {"identity", SC_CODING_IDENTITY}};
    for (size_t i = 0; i < SC_COUNT(codings); i++) {
        if (sc_span_is(name, codings[i].name)) {
            return codings[i].coding;
        }
    }
    return SC_CODING_UNKNOWN;
}

sc_coding sc_coding_of(const char *content_encoding)
{
    sc_span name = sc_span_trim(sc_span_of(content_encoding));
    return name.length == 0 ? SC_CODING_IDENTITY : named(name);
}

/* A weight that cannot be read counts as zero. */
static bool is_above_zero(sc_span weight)
{
    bool above = false;
    for (size_t i = 0; i < weight.length; i++) {
        if (!apr_isdigit(weight.data[i]) && weight.data[i] != '.') {
            return false;
        }
        above |= weight.data[i] >= '1';
    }
    return above;
}

static bool has_weight(sc_span parameters)
{
    for (sc_span parameter, name, value; sc_span_split(&parameters, ';', &parameter);) {
        sc_pair_split(parameter, &name, &value);
        if (sc_span_is(sc_span_trim(name), "q")) {
            return is_above_zero(sc_span_trim(value));
        }
    }
    return true;
}

unsigned sc_codings_accepted(const char *accept_encoding)
{
    unsigned accepted = 0;
    unsigned refused = 0;
    unsigned unnamed = SC_CODING_IDENTITY;
    sc_span rest = sc_span_of(accept_encoding);
    for (sc_span member, name = {0}; sc_list_next(&rest, &member);) {
        sc_span_split(&member, ';', &name);
        name = sc_span_trim(name);
        if (sc_span_is(name, "*")) {
            unnamed = has_weight(member) ? ALL_CODINGS : 0;
        } else if (has_weight(member)) {
            accepted |= named(name);
        } else {
            refused |= named(name);
        }
    }
    return (accepted | unnamed) & ~refused;
}

const char *sc_codings_only(apr_pool_t *pool, const char *accept_encoding, unsigned codings)
{
    sc_text kept = {.pool = pool};
    sc_span rest = sc_span_of(accept_encoding);
    for (sc_span member, name = {0}; sc_list_next(&rest, &member);) {
        sc_span parameters = member;
        sc_span_split(&parameters, ';', &name);
        if ((named(sc_span_trim(name)) & codings) != 0) {
            sc_text_add(&kept, kept.length > 0 ? ", " : "");
            sc_text_add_span(&kept, member);
        }
    }
    return kept.length > 0 ? sc_text_string(&kept) : "identity";
}

bool sc_coding_suits(sc_coding coding, unsigned offered, unsigned accepted)
{
    if (coding != SC_CODING_IDENTITY) {
        return (accepted & coding) != 0;
    }
    /* A server that left a page plain though gzip was offered does not compress it at all. */
    bool could_be_compressed =
        (accepted & ~offered & ~SC_CODING_IDENTITY) != 0 && (offered & SC_CODING_GZIP) == 0;
    return !could_be_compressed && ((accepted & SC_CODING_IDENTITY) != 0 || accepted == offered);
}
