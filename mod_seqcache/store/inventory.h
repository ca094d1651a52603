/* Taking all records out of a store, and putting them into another with their past. */
#ifndef SC_STORE_INVENTORY_H
#define SC_STORE_INVENTORY_H

#include "store/types.h"

#include <apr_tables.h>

/* What the store knows of a record beside its ref. */
typedef struct {
    uint32_t group;
    uint32_t uses, idle; /* as in sc_candidate */
    sc_time useless_at;
    sc_time expired_at; /* by a soft purge, or 0 */
    sc_ahead ahead;
} sc_standing;

/* Calls `visit` for each record that is not useless by `now`, the highest rank first, until that
 * returns false. It holds the writer's lock throughout, and returns false if it cannot get it or
 * the roster is damaged. */
bool sc_inventory_take(sc_store *store, apr_pool_t *pool, const sc_ranker *ranker, sc_time now,
                       bool (*visit)(void *state, const sc_ref *ref, const sc_standing *standing),
                       void *state);

/* Stores the record only if nothing has to be evicted for it. For a store that is not yet in use.
 * A group is found newest first, so `is_newer` is asked of its other members. */
bool sc_inventory_restore(sc_store *store, const sc_record *record, const sc_standing *standing,
                          bool (*is_newer)(void *state, const sc_ref *other), void *state);

#endif
