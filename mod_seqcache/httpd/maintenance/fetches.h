/* The maintenance process's requests to this server, for the planner and for the warmer. */
#ifndef SC_HTTPD_MAINTENANCE_FETCHES_H
#define SC_HTTPD_MAINTENANCE_FETCHES_H

#include "httpd/config/module.h"
#include "warm/warmer.h"

typedef struct sc_fetches sc_fetches;

/* `listeners` has apr_sockaddr_t pointers, and `warmer` may be NULL. Returns NULL without libcurl.
 */
sc_fetches *sc_fetches_make(apr_pool_t *pool, server_rec *server,
                            const apr_array_header_t *listeners, sc_planner *planner,
                            sc_warmer *warmer);

/* Whether pages that nobody waits for may be fetched: the cache is on, and workers are idle. */
bool sc_fetches_may_go_ahead(void);

/* Begins what is due, and works until `deadline` at most. */
void sc_fetches_work(sc_fetches *fetches, const sc_ranker *ranker, sc_time deadline);

#endif
