/* What `seqcache warm` shows of the handler's runs: their progress, and what came of them. */
#ifndef SC_CLI_ADMIN_WARM_REPORT_H
#define SC_CLI_ADMIN_WARM_REPORT_H

#include "base/text.h"
#include "cli/common/output.h"

bool sc_run_is(const json_t *run, const char *state);
bool sc_run_has_ended(const json_t *run);

/* On standard error. Start one as zeros. */
typedef struct {
    const char *label; /* may be NULL */
    sc_time said_at;
} sc_run_progress;

/* Draws a bar on a terminal, and elsewhere says a line now and then. `rate` is pages a second. */
void sc_run_progress_show(apr_pool_t *pool, sc_run_progress *progress, const json_t *run,
                          double rate);

/* Adds the counts and the problem of `earlier` to `run`. `earlier` may be NULL. */
void sc_run_add(apr_pool_t *pool, json_t *run, const json_t *earlier);

void sc_run_print(apr_pool_t *pool, const json_t *run);

/* Says its problem. It has failed if it was cancelled, if the problem left it no page, or if the
 * application failed on one. */
sc_exit sc_run_judge(apr_pool_t *pool, const json_t *run);

#endif
