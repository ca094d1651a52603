/* The work of the maintenance process: mining, fetching pages ahead, and saving what is learned. */
#ifndef SC_HTTPD_MAINTENANCE_MAIN_LOOP_H
#define SC_HTTPD_MAINTENANCE_MAIN_LOOP_H

#include "httpd/config/module.h"

typedef struct sc_maintenance sc_maintenance;

sc_maintenance *sc_maintenance_make(apr_pool_t *pool, server_rec *server,
                                    const apr_array_header_t *listeners);

/* Does what is due, and waits for up to one period of the miner, or until a signal. */
void sc_maintenance_work(sc_maintenance *maintenance);

#endif
