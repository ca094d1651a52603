/* Whole requests of the module's own making, on a secondary connection of a client's as HTTP/2's
 * are. They meet every rule with that client's address and certificate. Their output goes nowhere.
 */
#ifndef SC_HTTPD_REQUEST_SECONDARY_H
#define SC_HTTPD_REQUEST_SECONDARY_H

#include "httpd/config/module.h"

void sc_secondary_register(void);

/* A connection for another thread, which takes its memory from `pool` alone. */
conn_rec *sc_secondary_connect(conn_rec *visitor, apr_pool_t *pool);

/* The one for this thread. It serves one request at a time. */
conn_rec *sc_secondary_connection(conn_rec *visitor);

/* A GET to the server of `first`, that no hook has read yet. `target` is a path and a query. */
request_rec *sc_secondary_request(const request_rec *first, conn_rec *connection, apr_pool_t *pool,
                                  const apr_table_t *headers, const char *target);

#endif
