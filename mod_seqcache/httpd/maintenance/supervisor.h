/* The maintenance process, and the parent's care of it. */
#ifndef SC_HTTPD_MAINTENANCE_SUPERVISOR_H
#define SC_HTTPD_MAINTENANCE_SUPERVISOR_H

#include "httpd/config/module.h"

#include <scoreboard.h>

/* Starts the maintenance process and keeps it running until `pconf` is cleared, at a reload or a
 * stop. */
void sc_supervisor_start(apr_pool_t *pconf, server_rec *server);

/* A hook. The maintenance process needs the scoreboard, which at the first start is made only now.
 */
int sc_supervisor_start_first(apr_pool_t *pool, ap_scoreboard_e type);

/* Waits for it to end. It is not replaced. */
void sc_supervisor_stop(void);

#endif
