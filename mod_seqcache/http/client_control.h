/* What a client's own Cache-Control asks of a cache (RFC 9111, section 5.2.1). */
#ifndef SC_HTTP_CLIENT_CONTROL_H
#define SC_HTTP_CLIENT_CONTROL_H

#include "http/fields/cache_control.h"
#include "http/freshness.h"

/* Pragma counts only in a request without Cache-Control. */
sc_cache_control sc_client_control_read(const apr_table_t *request);

/* Whether the client takes this page without the application being asked. A client that says
 * nothing takes any fresh page. */
bool sc_client_accepts(const sc_cache_control *wishes, const sc_freshness *freshness, sc_time now);

#endif
