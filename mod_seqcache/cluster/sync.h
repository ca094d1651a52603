/* The maintenance child's work for the cluster: purges in both directions, uploads, the pool of
 * counts, and saying how Redis is. It may wait for a name server, so it has a thread of its own. */
#ifndef SC_CLUSTER_SYNC_H
#define SC_CLUSTER_SYNC_H

#include "cluster/member.h"

typedef struct {
    sc_cache *cache;
    const sc_redis_settings *settings;
    sc_time (*clock)(void);
    void (*log)(void *state, bool is_trouble, const char *message);
    void *log_state;
} sc_courier_job;

typedef struct sc_courier sc_courier;

/* Returns NULL if memory is short. */
sc_courier *sc_courier_make(apr_pool_t *pool, const sc_courier_job *job);

/* For a server that is about to start: works until it has caught up, has failed, or `patience` has
 * passed. If Redis answers, the server then has the pooled counts. */
void sc_courier_catch_up(sc_courier *courier, sc_time patience);

/* Does what is due, and then waits for more, for a fraction of a second or until the bell. */
void sc_courier_work(sc_courier *courier);

#endif
