/* A request that has reached its handler, as the store sees it. */
#ifndef SC_LOOKUP_H
#define SC_LOOKUP_H

#include "cache/pages.h"
#include "http/client_control.h"
#include "httpd/exchange.h"

typedef struct {
    request_rec *r; /* the last of the exchange, the one that the application answers */
    sc_exchange *exchange;
    sc_name name;
    sc_reason personal;      /* SC_NO_REASON for an anonymous request */
    sc_cache_control wishes; /* the client's, where they count */
} sc_lookup;

/* Returns SC_NO_REASON and fills `lookup`, or why the request must go past the cache. */
sc_reason sc_lookup_make(request_rec *r, sc_exchange *exchange, sc_lookup *lookup);

/* Returns SC_FWD_NONE if the request can be served, else why not. `*found` is the page, also one
 * that the application would have to confirm, or NULL. */
sc_forward sc_lookup_find(const sc_lookup *lookup, sc_time now, sc_found_page **found);

#endif
