/* The audit's findings, which all servers keep in one value in Redis.
 *
 * Of two versions of a finding the later wins. A server writes the value whenever it knows more, so
 * one write that overtakes another is made good in the next round. */
#ifndef SC_CLUSTER_SHARED_FINDINGS_H
#define SC_CLUSTER_SHARED_FINDINGS_H

#include "cluster/member.h"

/* What both sides were at the last exchange. Start it zeroed. */
typedef struct {
    uint64_t checksum;
    uint32_t edition;
    sc_time next_at;
} sc_findings_exchange;

/* Takes in a value, which may be empty or damaged. Returns the new one, or no data if it lacks
 * nothing. */
sc_span sc_shared_findings_merge(sc_audit *audit, apr_pool_t *pool, sc_span value, sc_time now);

/* Does that with Redis, if either side has changed. */
void sc_shared_findings_exchange(sc_findings_exchange *last, sc_member *member, apr_pool_t *pool,
                                 sc_time now);

#endif
