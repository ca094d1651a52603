/* The store's figures, which anyone may read without a lock. */
#ifndef SC_STORE_USAGE_H
#define SC_STORE_USAGE_H

#include "store/types.h"

typedef struct {
    uint64_t entries;
    uint64_t bytes;   /* the weight of all records */
    uint64_t payload; /* their keys, heads and bodies */
    uint64_t evictions;
    uint64_t unused_prefetched, unused_warmed; /* records that went before anybody asked */
    uint64_t repairs;                          /* after a writer died or an assertion failed */
} sc_store_usage;

/* Counts purges: see store/purge.h. */
uint64_t sc_store_purges(const sc_store *store);

/* Counts touches and stores, and wraps. The `idle` of sc_candidate is in these. */
uint32_t sc_store_uses(const sc_store *store);

sc_store_usage sc_store_measure(const sc_store *store);

/* Only `entries` and `bytes`, of the forms from `first` to `last`. */
sc_store_usage sc_store_measure_forms(const sc_store *store, sc_form first, sc_form last);

/* Where the slots lie. They are first used in order. */
typedef struct {
    const char *start, *end;
    size_t touched; /* bytes from the start; a hint */
} sc_slot_memory;

sc_slot_memory sc_store_slot_memory(const sc_store *store);

/* Whether records that may yet be packed take more than a third of the room. */
bool sc_store_has_backlog(const sc_store *store);

/* The number of records of a route. Rarely, two routes share a count. */
uint32_t sc_store_census(const sc_store *store, uint32_t route);

/* Changes whenever a route gains its first record or loses its last. */
uint32_t sc_store_census_version(const sc_store *store);

#endif
