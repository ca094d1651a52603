/* The part of the segment that holds pages: all that finding, inserting and purging them touch. */
#ifndef SC_CACHE_CACHE_H
#define SC_CACHE_CACHE_H

#include "cache/demand.h"
#include "cache/hosts.h"
#include "stats/counters.h"
#include "store/store.h"

/* One response may take this part of the cache at most. */
#define SC_LARGEST_SHARE 4

#define SC_VOID_CELLS 256
#define SC_MOMENT_CELLS 2048

/* What the segments of one httpd share. A reload may replace the segment while old workers finish
 * their requests, and those cannot map the new one. It outlives the module: never change it. */
typedef struct {
    _Atomic uint64_t generation; /* of the newest segment, as are the next two */
    _Atomic uint64_t key_seed;
    _Atomic uint64_t layout; /* tells whether another version of the module made it */

    /* By group: when a purge last could not reach the store. Pages begun until then count as
     * purged. */
    _Atomic sc_time voided_at[SC_VOID_CELLS];
} sc_common_block;

typedef struct {
    uint64_t key_seed; /* secret, so that nobody can aim keys at one bucket */

    /* The latest purge by URL, by group, and the latest of any other kind. */
    _Atomic sc_time purged_at[SC_MOMENT_CELLS];
    _Atomic sc_time broadly_purged_at;

    sc_hosts hosts;
    sc_demand demand;
} sc_cache_header;

/* Each process has its own, pointing into the segment. */
typedef struct {
    sc_cache_header *header;
    sc_store *store;
    sc_counters *counters;
    sc_common_block *common;
    uint64_t generation, layout; /* of this segment */
} sc_cache;

/* Whether a newer segment has taken its place. */
static inline bool sc_cache_is_replaced(const sc_cache *cache)
{
    return atomic_load(&cache->common->generation) != cache->generation;
}

/* Makes it the newest, before any process uses it. If it replaces another, no moment of voiding
 * stays 0: a hit that finds one at 0 need not ask whether its segment is replaced. */
static inline void sc_cache_take_over(sc_cache *cache)
{
    for (size_t i = 0; i < SC_VOID_CELLS && atomic_load(&cache->common->generation) > 0; i++) {
        sc_advance(&cache->common->voided_at[i], 1);
    }
    atomic_store(&cache->common->key_seed, cache->header->key_seed);
    atomic_store(&cache->common->layout, cache->layout);
    cache->generation = atomic_fetch_add(&cache->common->generation, 1) + 1;
}

#endif
