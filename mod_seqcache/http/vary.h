/* Vary (RFC 9111, section 4.1): which of a page's variants a request may have. */
#ifndef SC_VARY_H
#define SC_VARY_H

#include "http/coding.h"

#include <apr_tables.h>

typedef struct {
    const char *names;     /* lower case, sorted, joined by commas; without Accept-Encoding */
    const char *selection; /* what the request had for them */
    sc_coding coding;      /* SC_CODING_UNKNOWN where it plays no part */
    unsigned offered;      /* the codings that the request accepted */
} sc_variant;

/* Returns false for `Vary: *`, and for any other Vary that no request can be shown to match. `seed`
 * keys the hashes that stand in for cookies and credentials. */
bool sc_variant_make(apr_pool_t *pool, const apr_table_t *request, const apr_table_t *response,
                     uint64_t seed, sc_variant *variant);

const char *sc_vary_select(apr_pool_t *pool, const char *names, const apr_table_t *request,
                           uint64_t seed);

/* `selection` and `accepted` are the request's. */
bool sc_variant_suits(const sc_variant *variant, const char *selection, unsigned accepted);

/* Whether its selection holds a keyed hash, which means nothing under another seed. */
bool sc_variant_is_keyed(apr_pool_t *pool, const sc_variant *variant);

/* 0 for a page that does not vary. */
uint32_t sc_variant_hash(const char *selection, sc_coding coding, uint64_t seed);

#endif
