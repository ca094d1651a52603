/* The part of the segment that holds pages: all that finding, inserting and purging them touch. */
#ifndef SC_CACHE_CACHE_H
#define SC_CACHE_CACHE_H

#include "cache/hosts.h"
#include "stats/counters.h"
#include "store/store.h"

/* One response may take this part of the cache at most. */
#define SC_LARGEST_SHARE 4

#define SC_VOID_CELLS 256
#define SC_MOMENT_CELLS 2048

typedef struct {
    uint64_t key_seed; /* secret, so that nobody can aim keys at one bucket */

    /* By group: when a purge last failed to get a lock. Pages begun until then count as purged. */
    _Atomic sc_time voided_at[SC_VOID_CELLS];

    /* The latest purge by URL, by group, and the latest of any other kind. */
    _Atomic sc_time purged_at[SC_MOMENT_CELLS];
    _Atomic sc_time broadly_purged_at;

    sc_hosts hosts;
} sc_cache_header;

/* Each process has its own, pointing into the segment. */
typedef struct {
    sc_cache_header *header;
    sc_store *store;
    sc_counters *counters;
} sc_cache;

#endif
