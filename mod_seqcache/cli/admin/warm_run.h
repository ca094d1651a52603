/* One run of warming on a server: starting it, and following it to its end. */
#ifndef SC_CLI_ADMIN_WARM_RUN_H
#define SC_CLI_ADMIN_WARM_RUN_H

#include "cli/admin/client.h"

/* The caller releases `*run`. */
sc_exit sc_run_start(apr_pool_t *pool, const sc_admin_settings *admin, const char *form,
                     json_t **run);

/* Shows its progress under `label`, which may be NULL, and keeps `*run` up to date. It bears with a
 * server that is away for less than the timeout. */
sc_exit sc_run_follow(apr_pool_t *pool, const sc_admin_settings *admin, const char *label,
                      json_t **run);

/* From now on, Ctrl-C cancels the run that is followed. A second one ends the process. */
void sc_run_catch_interrupt(void);
bool sc_run_is_interrupted(void);

#endif
