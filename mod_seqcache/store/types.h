/* The store's handle, and what goes in and out of it. */
#ifndef SC_STORE_TYPES_H
#define SC_STORE_TYPES_H

#include "store/ranker.h"
#include "store/slots.h"
#include "store/tag_set.h"

/* Most records in one group. The least recently used makes way for another. */
#define SC_MAX_VARIANTS 64

/* How a record's body is kept. The store only counts by it, but for dictionaries: those are never
 * evicted while anything else is left, and no scan meets them. */
typedef uint8_t sc_form;
enum {
    SC_FORM_PLAIN, /* it may yet be packed */
    SC_FORM_FINAL, /* it stays as it is */
    SC_FORM_AID,
    SC_FORM_DICTIONARY,
    SC_FORM_PACKED, /* without a dictionary; each higher form is that of one dictionary's pages */
    SC_FORMS = 256
};

/* Why a record was made that nobody has asked for yet. */
typedef uint8_t sc_ahead;
enum {
    SC_NOT_AHEAD,
    SC_PREFETCHED,
    SC_WARMED,
    SC_AHEAD_KINDS
};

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
    uint32_t *tag_chains; /* by entry: the first of its `tag_slots` */
    struct sc_tag_link *tag_buckets;
    struct sc_tag_stamp *tag_stamps;
    _Atomic uintptr_t writer; /* the thread of this process that holds the writer's lock, or 0 */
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
    uint32_t cost;      /* what making it usually takes, in microseconds */
    uint32_t route;
    sc_time useless_at; /* from then on it is evicted before any other */
    uint64_t purges;    /* sc_store_purges from before it began to be made */
    sc_ahead ahead;
    bool is_aid;  /* it only serves another record: it is not counted in a purge, nor listed */
    sc_form form; /* unless it is an aid */
    sc_tag_set tags;
    uint32_t took; /* what making this copy took, where that was more than its cost */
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
    bool is_aid;
    sc_form form;
    sc_ahead ahead;
    uint32_t took; /* as in sc_record, and at least the cost */
} sc_ref;

typedef enum {
    SC_PUT_STORED,
    SC_PUT_TOO_LARGE,
    SC_PUT_REFUSED, /* by the policy */
    SC_PUT_PURGED,  /* while it was being made */
    SC_PUT_BUSY,    /* a lock could not be had, or an assertion failed */
} sc_put_result;

/* The `page` of sc_candidate. */
static inline uint32_t sc_page_id(uint32_t hash, uint32_t variant)
{
    uint32_t id = hash ^ variant;
    return id == 0 ? 1 : id;
}

#endif
