/* A purge as the fields of stream entries, and as the bytes that wait in the outbox: each name and
 * each value ends in a NUL, and an empty name ends an entry. Both are released formats. */
#ifndef SC_CLUSTER_PURGE_TEXT_H
#define SC_CLUSTER_PURGE_TEXT_H

#include "cluster/batch.h"
#include "purge/purge.h"
#include "segment/membership.h"

/* A large purge becomes several entries, since each miss reads the newest. */
sc_span sc_purge_write(apr_pool_t *pool, const sc_purge *purge);

/* Moves one entry from `rest` to the latest command. Returns false if it is cut short. */
bool sc_purge_take_entry(sc_span *rest, sc_batch *batch);

typedef struct {
    sc_position position; /* 0 if the reply is no entry */
    const char *server;
    sc_purge purge; /* of everything, where the entry cannot be understood */
} sc_stream_entry;

/* From an item of the reply to XRANGE. */
sc_stream_entry sc_stream_entry_read(apr_pool_t *pool, const sc_redis_reply *reply);

/* From and to the id of an entry. One that is out of range gives 0. */
sc_position sc_position_read(sc_span id);
const char *sc_position_write(apr_pool_t *pool, sc_position position);

/* When Redis took the entry, by its own clock. */
sc_time sc_position_time(sc_position position);

#endif
