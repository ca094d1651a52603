/* The store's shared state and its table of entries. Private to store/.
 *
 * The index is the truth: a record exists from the one write that links its entry into a bucket to
 * the one that unlinks it. Everything else can be derived from the index, which is how the store
 * recovers from a writer that died at any instruction.
 *
 * So assertions may rely on this much, and no more:
 * - Under the writer's lock, on everything: sc_store_begin_writing repairs after a death.
 * - Under a shard's lock, on its chains and on the entries in them, which are stable and whole.
 * - Without a lock, on what was read of an entry while its version stood still. */
#ifndef SC_STORE_ENTRIES_H
#define SC_STORE_ENTRIES_H

#include "base/assert.h"
#include "base/hash.h"
#include "base/lock.h"
#include "base/seqlock.h"
#include "store/types.h"

#define SC_SHARDS 64
#define SC_CENSUS_CELLS 16384
#define SC_SUSPECTS 8
#define SC_PURGE_CELLS 2048

/* Numbered from 1. Only its atomic fields and its position change while it is linked. */
typedef struct sc_entry {
    sc_version version;
    _Atomic uint32_t next; /* in its bucket */
    uint32_t group, hash, variant;
    uint32_t first_slot;
    uint32_t key_length, head_length, body_length;
    uint32_t weight, cost, took, route;
    uint32_t useless_at; /* seconds */
    uint32_t position;   /* in the roster; the writer's alone */
    _Atomic uint32_t uses;
    _Atomic uint32_t last_use; /* a value of `ticks` */
    _Atomic double floor;
    _Atomic uint32_t expired_at; /* seconds, or 0 */
    _Atomic sc_ahead ahead;
    _Atomic sc_form form;
    uint16_t tag_slots; /* see store/tag_index.h */
} sc_entry;

/* Groups share cells, but the latest purge in each is known to be of one group only. */
typedef struct {
    uint64_t latest_at, others_at; /* values of `purges` */
    uint32_t latest_group;
} sc_purge_cell;

typedef struct sc_store_state {
    sc_lock writer; /* taken before a shard's lock */
    sc_lock shards[SC_SHARDS];
    _Alignas(SC_CACHE_LINE) _Atomic uint32_t ticks; /* counts uses */

    /* Changed under the writer's lock. The roster lists the `live` entries, then the free ones up
     * to `enrolled`; the entries above that were never used. */
    _Alignas(SC_CACHE_LINE) _Atomic uint32_t live;
    uint32_t enrolled;
    _Atomic bool damaged;    /* the next writer must repair; readers set it too */
    _Atomic uint32_t faults; /* counts failed assertions, also those of readers */
    sc_random random;
    uint32_t suspects[SC_SUSPECTS]; /* the lowest entries of the last sample, or 0 */
    _Atomic double floor;
    _Atomic uint64_t bytes, payload, evictions, repairs, unused[SC_AHEAD_KINDS];
    _Atomic uint64_t purges;
    _Atomic uint32_t sweeps;        /* purges of several turns that are under way; a hint */
    _Atomic bool is_sweeping_again; /* a sign of life, for sc_store_forget_sweeps */
    uint64_t rewrites;
    _Atomic float shrinkage; /* see sc_store_expect_shrinkage */
    _Atomic uint32_t form_entries[SC_FORMS];
    _Atomic uint64_t form_bytes[SC_FORMS];
    uint64_t all_purged_at; /* a value of `purges` */
    _Atomic uint64_t stamped_tags;
    sc_purge_cell purge_cells[SC_PURGE_CELLS];
    _Atomic uint32_t census_version;
    _Atomic uint32_t census[SC_CENSUS_CELLS];
} sc_store_state;

/* SC_ASSERT for the store's shared memory. A failure also has the next writer repair it, so the
 * caller may stop wherever a death could have stopped it. Repair must restore the condition. */
#define SC_STORE_ASSERT(store, condition)  \
    (__builtin_expect(!!(condition), 1) || \
     (sc_store_fault(store, SC_PLACE(__LINE__), #condition), false))

__attribute__((cold)) void sc_store_fault(const sc_store *store, const char *place,
                                          const char *condition);

/* Whether this thread holds the writer's lock. */
static inline bool sc_store_is_writer(const sc_store *store)
{
    return SC_GET(store->writer) == (uintptr_t)pthread_self();
}

static inline _Atomic uint32_t *sc_census_cell(const sc_store *store, uint32_t route)
{
    return &store->state->census[route % SC_CENSUS_CELLS];
}

static inline bool sc_entry_exists(const sc_store *store, uint32_t number)
{
    return number - 1 < store->limits.entries;
}

static inline size_t sc_entry_length(const sc_entry *entry)
{
    return (size_t)entry->key_length + entry->head_length + entry->body_length;
}

static inline uint32_t sc_entry_slots(const sc_entry *entry)
{
    return sc_slots_for(sc_entry_length(entry)) + entry->tag_slots;
}

static inline bool sc_entry_is_page(const sc_entry *entry)
{
    sc_form form = SC_GET(entry->form);
    return form != SC_FORM_AID && form != SC_FORM_DICTIONARY;
}

static inline uint32_t sc_entry_number(const sc_store *store, const sc_entry *entry)
{
    return (uint32_t)(entry - store->entries);
}

/* Returns false if the entry is free or changing. Needs no lock. */
bool sc_entries_ref(const sc_store *store, uint32_t number, sc_ref *ref);

/* All of these need the writer's lock, and return NULL or false if an assertion fails. */

/* The entry at a position of the roster, which is below `enrolled`. */
static inline sc_entry *sc_entries_at(const sc_store *store, uint32_t position)
{
    uint32_t number = store->roster[position];
    return SC_STORE_ASSERT(store, sc_entry_exists(store, number)) ? &store->entries[number] : NULL;
}

/* Changes places with the entry that is at `position`. */
bool sc_entries_move(sc_store *store, sc_entry *entry, uint32_t position);

/* Returns a free entry; there must be one. It stays free until it is counted in. */
sc_entry *sc_entries_spare(sc_store *store);

/* Add to and take from the roster's live part, the totals and the census. */
bool sc_entries_count_in(sc_store *store, sc_entry *entry);
bool sc_entries_count_out(sc_store *store, sc_entry *entry);

/* Takes slots for the record, and writes it and all that does not change into a free entry. */
bool sc_entries_write(sc_store *store, sc_entry *entry, const sc_record *record, uint32_t weight);

#endif
