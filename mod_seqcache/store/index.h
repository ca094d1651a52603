/* Finds entries by group: chained buckets, one for each entry, locked in shards. Private to store/.
 *
 * A chain changes only under both the writer's lock and its shard's, and by one write at a time. So
 * either lock is enough to walk it, and a shard's lock needs no repair after a death. */
#ifndef SC_STORE_INDEX_H
#define SC_STORE_INDEX_H

#include "store/entries.h"

typedef struct {
    size_t count;
    sc_entry *entries[SC_MAX_VARIANTS]; /* newest first */
} sc_members;

typedef enum {
    SC_NAME_DIFFERS,
    SC_NAME_MATCHES,
    SC_NAME_UNREADABLE, /* an assertion failed */
} sc_name_match;

/* Returns the lock to release, or NULL. */
sc_lock *sc_index_lock(sc_store *store, uint32_t group);

_Atomic uint32_t *sc_index_bucket(const sc_store *store, uint32_t group);

/* For these the caller holds either lock. */

/* Lists a group. Returns false if an assertion fails. */
bool sc_index_members(const sc_store *store, uint32_t group, sc_members *members);

sc_name_match sc_index_match(const sc_store *store, const sc_entry *entry, const sc_name *name);

/* These need the writer's lock. They return false, and change nothing, if the shard's could not be
 * had or an assertion fails. */
bool sc_index_link(sc_store *store, sc_entry *entry);
bool sc_index_unlink(sc_store *store, sc_entry *entry);

/* Puts `entry` in the place of `old`, by one write. */
bool sc_index_swap(sc_store *store, sc_entry *old, sc_entry *entry);

#endif
