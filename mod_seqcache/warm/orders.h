/* From a URL that a sitemap or an operator names to the request that a visitor would send for it.
 */
#ifndef SC_WARM_ORDERS_H
#define SC_WARM_ORDERS_H

#include "http/fetch_request.h"
#include "prefetch/candidates.h"
#include "warm/outcomes.h"

/* The listener and the headers with which a host's pages are asked for. */
typedef struct {
    sc_fetch_request request;        /* its target does not count */
    const apr_array_header_t *names; /* that the host has beside that of the request; may be NULL */

    /* They are a visitor's, or a proxy's. Otherwise each URL says what the Host is, and must have
     * the listener's scheme. */
    bool is_known;
} sc_warm_base;

/* Takes the base from the site's HTML page that browsers ask for most. Returns false if none is
 * listed. */
bool sc_warm_base_of_site(apr_pool_t *pool, const sc_candidates *candidates, uint32_t site,
                          sc_time now, sc_warm_base *base);

/* The same among the pages with the Host of `asked`, or else with its name and any port. */
bool sc_warm_base_of_host(apr_pool_t *pool, const sc_candidates *candidates,
                          const sc_fetch_request *asked, sc_time now, sc_warm_base *base);

/* Returns SC_WARM_STORED if the URL may be fetched, and otherwise why not. */
sc_warm_outcome sc_warm_order_for(apr_pool_t *pool, const sc_warm_base *base, const char *url,
                                  sc_span *order);

/* Whether the page is one that a request could have effects on. */
bool sc_warm_order_is_action(apr_pool_t *pool, sc_span order);

/* Equal for requests that differ at most in what they accept as a type and a coding. */
uint64_t sc_warm_request_hash(const sc_fetch_request *request);

/* The host and the target, for people. */
const char *sc_warm_order_text(apr_pool_t *pool, sc_span order);

#endif
