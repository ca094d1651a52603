/* Warming's runs as JSON. docs/warming.md has the fields. */
#ifndef SC_REPORT_WARM_JSON_H
#define SC_REPORT_WARM_JSON_H

#include "report/json.h"
#include "warm/runs.h"

/* With `host_name`, the texts that may name another host's pages are left out. */
json_t *sc_warm_run_json(apr_pool_t *pool, const sc_runs *runs, size_t run, const char *host_name,
                         sc_time now);

/* Newest first. With `host_name`, also other hosts' requested runs are left out. */
json_t *sc_warm_runs_json(apr_pool_t *pool, const sc_runs *runs, const char *host_name,
                          sc_time now);

bool sc_warm_run_is_of(const sc_runs *runs, size_t run, const char *host_name);

#endif
