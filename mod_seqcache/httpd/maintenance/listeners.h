/* This server's listeners, which are all that the maintenance process may connect to. A list of
 * them has apr_sockaddr_t pointers. */
#ifndef SC_HTTPD_MAINTENANCE_LISTENERS_H
#define SC_HTTPD_MAINTENANCE_LISTENERS_H

#include "http/fetch_request.h"
#include "httpd/config/module.h"
#include "prefetch/candidates.h"

/* Call it in the parent, whose listeners are open. */
apr_array_header_t *sc_listeners_list(apr_pool_t *pool);

/* The address at which to connect to it. */
const char *sc_listener_number(apr_pool_t *pool, const apr_sockaddr_t *address);

bool sc_listeners_have(const apr_array_header_t *listeners, apr_pool_t *pool,
                       const sc_fetch_request *order);

/* A listed page may name an address that the server no longer has, as in a new container. It is
 * given that of its port's only listener, or else forgotten. Clears `scratch`. */
void sc_listeners_update_orders(const apr_array_header_t *listeners, apr_pool_t *scratch,
                                sc_candidates *candidates, sc_time now);

#endif
