/* The maintenance process's work for the cluster: purges in both directions, uploads, the pool of
 * counts, and saying how Redis is. It may wait for a name server, so it has a thread of its own. */
#ifndef SC_CLUSTER_SYNC_H
#define SC_CLUSTER_SYNC_H

#include "cluster/member.h"

typedef struct {
    sc_segment *segment;
    const sc_redis_settings *settings;
    sc_time (*clock)(void);
    void (*log)(void *state, bool is_trouble, const char *message);
    void *log_state;
} sc_sync_job;

typedef struct sc_sync sc_sync;

/* Returns NULL if memory is short. */
sc_sync *sc_sync_make(apr_pool_t *pool, const sc_sync_job *job);

/* For a server that is about to start: works until it has caught up, has failed, or `patience` has
 * passed. If Redis answers, the server then has the pooled counts. */
void sc_sync_catch_up(sc_sync *sync, sc_time patience);

/* Does what is due, and then waits for more, for a fraction of a second or until the bell. */
void sc_sync_work(sc_sync *sync);

#endif
