/* Pooling the transition counts of all servers, through one value in Redis.
 *
 * A server adds what it has counted since its last turn, and takes the sum as its own graphs. Where
 * the pool has less than the server knew, as after Redis lost its data, the server's count stands.
 */
#ifndef SC_CLUSTER_POOLING_H
#define SC_CLUSTER_POOLING_H

#include "cluster/member.h"

typedef struct sc_pooling sc_pooling;

/* What the graphs hold now counts as pooled already. */
sc_pooling *sc_pooling_make(apr_pool_t *pool, sc_segment *segment);

/* Takes in the pool's value, which may be empty or damaged, and returns the new one. Returns no
 * data if the miner's lock cannot be had. */
sc_span sc_pooling_merge(sc_pooling *pooling, apr_pool_t *pool, sc_span value, sc_time now);

/* Does that with Redis. Returns false if it should be tried again soon. */
bool sc_pooling_take_turn(sc_pooling *pooling, sc_member *member, apr_pool_t *pool, sc_time now);

/* Takes in the pool without adding to it, which needs no turn. Only for a server that is starting:
 * what it had counted since sc_pooling_make would pass for pooled. */
void sc_pooling_take_in(sc_pooling *pooling, sc_member *member, apr_pool_t *pool, sc_time now);

#endif
