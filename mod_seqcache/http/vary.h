/* Vary (RFC 9111, section 4.1): which of a page's variants a request may have. */
#ifndef SC_HTTP_VARY_H
#define SC_HTTP_VARY_H

#include "http/fields/coding.h"

#include <apr_tables.h>

/* An application may give a browser a page, and a client that accepts anything something else. */
typedef enum {
    SC_FOR_ALL,
    SC_FOR_BROWSERS,
    SC_FOR_OTHERS,
} sc_clients;

/* What a request accepts. */
typedef struct {
    unsigned codings;
    bool is_browser; /* it asks for a page */
} sc_accepted;

typedef struct {
    const char *names;     /* lower case, sorted, joined by commas; without Accept-Encoding */
    const char *selection; /* what the request had for them */
    sc_coding coding;      /* SC_CODING_UNKNOWN where it plays no part */
    unsigned offered;      /* the codings that the request accepted */
    sc_clients clients;
} sc_variant;

bool sc_is_browser(const apr_table_t *request);
sc_accepted sc_accepted_by(const apr_table_t *request);

/* Whom the answer to this request suits. */
sc_clients sc_clients_of(const apr_table_t *request, int status, const char *content_type);

static inline bool sc_clients_include(sc_clients clients, bool is_browser)
{
    return clients != (is_browser ? SC_FOR_OTHERS : SC_FOR_BROWSERS);
}

/* Returns false for `Vary: *`, and for any other Vary that no request can be shown to match. `seed`
 * keys the hashes that stand in for cookies and credentials. `clients` is left as it is. */
bool sc_variant_make(apr_pool_t *pool, const apr_table_t *request, const apr_table_t *response,
                     uint64_t seed, sc_variant *variant);

const char *sc_vary_select(apr_pool_t *pool, const char *names, const apr_table_t *request,
                           uint64_t seed);

/* `selection` and `accepted` are the request's. */
bool sc_variant_suits(const sc_variant *variant, const char *selection, sc_accepted accepted);

/* Whether its selection holds a keyed hash, which means nothing under another seed. */
bool sc_variant_is_keyed(apr_pool_t *pool, const sc_variant *variant);

/* 0 for a page that does not vary. A page for all replaces one for browsers, and the reverse. */
uint32_t sc_variant_hash(const char *selection, sc_coding coding, sc_clients clients,
                         uint64_t seed);

#endif
