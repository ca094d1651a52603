/* What the audit has found, as JSON and in words. */
#ifndef SC_REPORT_AUDIT_JSON_H
#define SC_REPORT_AUDIT_JSON_H

#include "report/json.h"
#include "report/remedies.h"

typedef struct {
    const char *host_name; /* NULL for all hosts */
    unsigned modes;        /* a bit for each sc_audit_mode in the configuration */
    const sc_known_cookies *known;
} sc_audit_query;

json_t *sc_audit_json(apr_pool_t *pool, const sc_segment *segment, const sc_audit_query *query,
                      sc_time now);

/* One line for the error log, with nothing of the pages in it. */
const char *sc_finding_summary(apr_pool_t *pool, const sc_finding_record *record);

#endif
