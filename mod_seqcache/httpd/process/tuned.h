/* The settings in force in this process: the configuration's, unless POST /tune has changed them.
 */
#ifndef SC_HTTPD_PROCESS_TUNED_H
#define SC_HTTPD_PROCESS_TUNED_H

#include "httpd/config/config.h"

/* A hook. */
void sc_tuned_start(apr_pool_t *child_pool, server_rec *server);

uint32_t sc_tuned_generation(void);
uint32_t sc_tuned_edition(void);

sc_settings sc_tuned_configured(void);
sc_settings sc_tuned_settings(void);

/* A copy of the cache's handle, set up with these settings in `pool`. */
sc_segment *sc_tuned_segment(apr_pool_t *pool, const sc_settings *settings);

/* The policy's ranker, which stays valid until it is given back. */
const sc_ranker *sc_tuned_ranker_take(void);
void sc_tuned_ranker_give_back(const sc_ranker *ranker);

#endif
