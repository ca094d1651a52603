/* A request that has reached its handler, as the store sees it. */
#ifndef SC_LOOKUP_H
#define SC_LOOKUP_H

#include "cache/pages.h"
#include "http/client_control.h"
#include "httpd/exchange.h"

typedef struct sc_lookup {
    request_rec *r; /* the last of the exchange, the one that the application answers */
    sc_exchange *exchange;
    sc_name name;
    sc_reason personal;      /* SC_NO_REASON for an anonymous request */
    sc_cache_control wishes; /* the client's, where they count */
    sc_span audience;        /* as in sc_key */

    /* As of the latest look into the store. */
    uint64_t purges;
    uint32_t variant_hint;
} sc_lookup;

/* Returns SC_NO_REASON and fills `lookup`, or why the request must go past the cache. */
sc_reason sc_lookup_make(request_rec *r, sc_exchange *exchange, sc_lookup *lookup);

/* A number below 8 for the settings of the request that change the bytes or what is stored. */
uint64_t sc_lookup_switches(const request_rec *r, const sc_dir_config *config);

/* Returns SC_FWD_NONE if the request can be served, else why not. `*found` is the page, also one
 * that the application would have to confirm, or NULL. */
sc_forward sc_lookup_find(sc_lookup *lookup, sc_time now, sc_found_page **found);

/* Applies the `max` of this request's SeqCacheTTL, which may be lower than the page was stored
 * with. */
void sc_lookup_cap_lifetime(const sc_lookup *lookup, sc_terms *terms);

sc_stale_windows sc_lookup_windows(const sc_lookup *lookup, const sc_found_page *found);

/* Whether the page has been stale for less than `window`, and the client does not mind. */
bool sc_lookup_may_serve_stale(const sc_lookup *lookup, const sc_found_page *found, sc_time window,
                               sc_time now);

#endif
