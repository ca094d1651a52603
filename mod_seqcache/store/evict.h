/* Removing records. Private to store/; the caller holds the writer's lock. */
#ifndef SC_STORE_EVICT_H
#define SC_STORE_EVICT_H

#include "store/entries.h"

/* A victim is the lowest of this many entries, so eviction costs the same at any size. They are the
 * lowest few of the last sample, which no one sample would be likely to find, and new ones. */
#define SC_EVICTION_SAMPLE 32

/* Returns false if an assertion fails, or if its shard's lock could not be had. The latter leaves
 * the record. */
bool sc_evict_entry(sc_store *store, sc_entry *entry);

/* Frees an entry that is not linked, and its slots. Returns false if an assertion fails. */
bool sc_evict_free(sc_store *store, sc_entry *entry);

/* Makes room for `newcomer` and its `slots`, or evicts nothing if the ranker refuses it. */
sc_put_result sc_evict_for(sc_store *store, const sc_candidate *newcomer, uint32_t slots,
                           const sc_ranker *ranker, sc_time now);

/* After the ranker's `prepare`. */
double sc_evict_rank(const sc_store *store, const sc_ranker *ranker, const sc_entry *entry,
                     sc_time now);

/* Whether sc_evict_for would probably succeed. */
bool sc_evict_would_do(sc_store *store, const sc_candidate *newcomer, const sc_ranker *ranker,
                       sc_time now);

#endif
