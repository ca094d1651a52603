/* One connection to Redis, made when it is needed. The only part that knows hiredis. */
#ifndef SC_CLUSTER_LINK_H
#define SC_CLUSTER_LINK_H

#include "cluster/batch.h"
#include "cluster/settings.h"
#include "segment/membership.h"

/* Start one as {.settings = settings}. It serves one thread at a time. */
typedef struct {
    const sc_redis_settings *settings;
    struct redisContext *connection;
    uint32_t connections; /* how many it has made */

    /* After a failure. */
    sc_redis_state state;
    bool has_timed_out;
    char problem[SC_PROBLEM_SIZE];
} sc_link;

/* Returns NULL, or what this build lacks for these settings, or what is wrong with the `ca-file`.
 */
const char *sc_link_prepare(apr_pool_t *pool, sc_redis_settings *settings);

/* Returns a reply for each command, or NULL after a failure. `address` is the host, or its number.
 * A command may be carried out twice, or though it failed. */
const sc_redis_reply *sc_link_run(sc_link *link, const char *address, const sc_batch *batch);

/* Redis's error, with what it means where its own words do not say that. */
const char *sc_link_explain(apr_pool_t *pool, const char *error);

/* The number of the host that it is connected to. Returns false if there is none. */
bool sc_link_address(const sc_link *link, char address[SC_ADDRESS_SIZE]);

void sc_link_close(sc_link *link);

#endif
