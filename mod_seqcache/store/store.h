/* Records in shared memory, found by key and evicted by a policy. It knows nothing of HTTP.
 *
 * One writer at a time adds and removes records. Readers never wait for it: they hold the lock of
 * one shard of the index while they find a record, and copy it out with no lock at all. So nobody
 * holds anything between calls, and a process that dies leaks nothing. */
#ifndef SC_STORE_H
#define SC_STORE_H

#include "base/arena.h"
#include "store/ranker.h"
#include "store/slots.h"

/* Most records in one group. The least recently used makes way for another. */
#define SC_MAX_VARIANTS 64

typedef struct {
    uint64_t capacity; /* bytes that records may weigh together */
    uint32_t slots;
    uint32_t entries;
} sc_store_limits;

/* Its fields belong to store/. Each process has its own, pointing into the shared memory. */
typedef struct {
    sc_store_limits limits;
    sc_slots slots;
    struct sc_store_state *state;
    struct sc_entry *entries;
    _Atomic uint32_t *buckets;
    uint32_t *roster;
} sc_store;

/* Records with one key are variants of each other. All variants of a key, and whichever other keys
 * should be removed together with it, share a group. */
typedef struct {
    sc_span key;
    uint32_t hash;
    uint32_t group; /* a hash too */
} sc_name;

typedef struct {
    sc_name name;
    uint32_t variant;
    sc_span head, body; /* stored back to back */
    uint32_t weight;    /* what it counts for against the capacity; 0 for the slots it takes */
    uint32_t cost;      /* microseconds */
    uint32_t route;
    sc_time useless_at; /* from then on it is evicted before any other */
    uint64_t purges;    /* sc_store_purges from before it began to be made */
    bool is_ahead;      /* nobody has asked for it yet */
} sc_record;

/* A record as it was found. It may be gone by the time it is used. */
typedef struct {
    uint32_t entry, version;
    uint32_t variant;
    uint32_t cost, route;
    uint32_t weight;
    uint32_t key_length, head_length, body_length;
    uint32_t first_slot;
    sc_time expired_at; /* by a purge; else SC_NEVER */
} sc_ref;

typedef enum {
    SC_PUT_STORED,
    SC_PUT_TOO_LARGE,
    SC_PUT_REFUSED, /* by the policy */
    SC_PUT_PURGED,  /* while it was being made */
    SC_PUT_BUSY,    /* a lock could not be had */
} sc_put_result;

typedef struct {
    uint64_t entries;
    uint64_t bytes;   /* the weight of all records */
    uint64_t payload; /* their keys, heads and bodies */
    uint64_t evictions;
    uint64_t unused_ahead; /* records that were fetched ahead and went unused */
    uint64_t repairs;      /* after a writer died */
} sc_store_usage;

void sc_store_place(sc_store *store, sc_arena *arena, const sc_store_limits *limits);

/* Prepares zeroed memory, once, before it is shared. */
bool sc_store_format(sc_store *store, uint64_t seed);

/* Returns the number of variants, newest first. Keys are compared whole. */
size_t sc_store_find(sc_store *store, const sc_name *name, sc_ref refs[SC_MAX_VARIANTS]);

/* Finds a record by its sc_page_id, without its key. */
bool sc_store_peek(sc_store *store, uint32_t group, uint32_t page, sc_ref *ref);

/* Copies from the head and the body as one run of bytes. Returns false if the record is gone;
 * `out` then holds rubbish. */
bool sc_store_read(const sc_store *store, const sc_ref *ref, size_t offset, size_t length,
                   void *out);

bool sc_store_read_key(const sc_store *store, const sc_ref *ref, void *out);

/* Tells the policies that a record was used. Returns whether that is the first use of one that was
 * fetched ahead. */
bool sc_store_touch(sc_store *store, const sc_ref *ref);

/* Replaces the record with the same key and variant, which goes even if this one is refused. */
sc_put_result sc_store_put(sc_store *store, const sc_record *record, const sc_ranker *ranker,
                           sc_time now);

/* Whether the ranker would probably let such a newcomer in. Evicts nothing. */
bool sc_store_would_admit(sc_store *store, const sc_candidate *newcomer, const sc_ranker *ranker,
                          sc_time now);

/* Counts purges: see store/purge.h. */
uint64_t sc_store_purges(const sc_store *store);

/* Counts touches and stores, and wraps. The `idle` of sc_candidate is in these. */
uint32_t sc_store_uses(const sc_store *store);

sc_store_usage sc_store_measure(const sc_store *store);

/* The number of records of a route. Rarely, two routes share a count. */
uint32_t sc_store_census(const sc_store *store, uint32_t route);

/* Changes whenever a route gains its first record or loses its last. */
uint32_t sc_store_census_version(const sc_store *store);

/* Returns NULL if the store is consistent, else the first fault. Walks all of it. */
const char *sc_store_check(sc_store *store);

/* The `page` of sc_candidate. */
static inline uint32_t sc_page_id(uint32_t hash, uint32_t variant)
{
    uint32_t id = hash ^ variant;
    return id == 0 ? 1 : id;
}

#endif
