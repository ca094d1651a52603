/* All figures as JSON, and what mod_status and the metrics share with it. */
#ifndef SC_REPORT_STATS_H
#define SC_REPORT_STATS_H

#include "records/trust.h"
#include "report/figures.h"
#include "report/json.h"
#include "report/remedies.h"

#include <apr_tables.h>

/* A rule for records. */
typedef struct {
    const char *text;
    sc_rule_report report;
} sc_rule_view;

json_t *sc_stats_json(apr_pool_t *pool, const sc_segment *segment, const sc_settings *settings,
                      const sc_known_cookies *known, sc_time now);

/* The latest purges of one host or, for NULL, of all. */
json_t *sc_purges_json(apr_pool_t *pool, const sc_segment *segment, const char *host_name);

/* From an array of sc_rule_view. */
json_t *sc_rules_json(apr_pool_t *pool, const apr_array_header_t *rules);

/* Under the names of POST /tune, in forms that it takes. Null is a prefetch option that each
 * location has for itself. */
json_t *sc_settings_json(apr_pool_t *pool, const sc_segment *segment, const sc_settings *settings);

/* "saved_seconds" for SavedSeconds. */
const char *sc_figure_key(apr_pool_t *pool, sc_figure counter);

/* One word for how Redis is, and what is wrong with it or "". */
const char *sc_redis_word(const sc_segment *segment, sc_time now);
const char *sc_redis_problem(apr_pool_t *pool, const sc_segment *segment, sc_time now);

/* In microseconds. */
double sc_route_mean_cost(const sc_route *route);

#endif
