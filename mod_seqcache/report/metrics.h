/* The figures in Prometheus's text format. */
#ifndef SC_REPORT_METRICS_H
#define SC_REPORT_METRICS_H

#include "segment/segment.h"

/* Only this many routes become labels, and only once they have this many steps, so that a crawler
 * makes no new series. */
#define SC_METRIC_ROUTES 50
#define SC_METRIC_ROUTE_STEPS 20

const char *sc_metrics_text(apr_pool_t *pool, const sc_segment *segment,
                            const sc_settings *settings, sc_time now);

#endif
