/* Finds entries by group: chained buckets, one for each entry, locked in shards. Private to store/.
 *
 * A chain changes only under both the writer's lock and its shard's, and by one write at a time. So
 * either lock is enough to walk it, and a shard's lock needs no repair after a death. */
#ifndef SC_STORE_INDEX_H
#define SC_STORE_INDEX_H

#include "store/entries.h"

/* No honest chain is this long; the bound keeps a damaged one from trapping a process. */
#define SC_MAX_CHAIN (8 * SC_MAX_VARIANTS)

/* Returns the lock to release, or NULL. */
sc_lock *sc_index_lock(sc_store *store, uint32_t group);

_Atomic uint32_t *sc_index_bucket(const sc_store *store, uint32_t group);

/* Lists a group, newest first. The caller holds either lock. */
size_t sc_index_members(const sc_store *store, uint32_t group, sc_entry *members[SC_MAX_VARIANTS]);

bool sc_index_has_name(const sc_store *store, const sc_entry *entry, const sc_name *name);

/* These need the writer's lock, and return false if the shard's could not be had. */
bool sc_index_link(sc_store *store, sc_entry *entry);
bool sc_index_unlink(sc_store *store, sc_entry *entry);

#endif
