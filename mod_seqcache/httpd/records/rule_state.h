/* What the workers know of the rules for records. It has shared memory of its own, and lasts for
 * one configuration: after a reload each rule is checked anew. */
#ifndef SC_HTTPD_RECORDS_RULE_STATE_H
#define SC_HTTPD_RECORDS_RULE_STATE_H

#include "httpd/request/lookup.h"
#include "records/trust.h"
#include "report/stats.h"

typedef struct {
    uint64_t seed; /* secret */
    sc_trust trust;
    sc_marks indexed; /* copies of pages that need no look just now */
    sc_marks logged;  /* rules whose mismatches have just been logged */
} sc_rule_state;

/* NULL if there is no rule, or no memory. */
extern sc_rule_state *sc_the_rule_state;

void sc_rule_state_open(apr_pool_t *pconf, server_rec *server);

/* A hook for child_init. */
void sc_rule_state_start(apr_pool_t *child_pool, server_rec *server);

/* Equal for requests that differ in nothing but their URL. */
uint64_t sc_rule_state_audience(const sc_lookup *lookup);

/* Of sc_rule_view. */
apr_array_header_t *sc_rule_state_rules(apr_pool_t *pool);

#endif
