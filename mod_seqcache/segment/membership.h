/* What this server's processes know of the cluster. It lies in the segment; cluster/ works it. */
#ifndef SC_SEGMENT_MEMBERSHIP_H
#define SC_SEGMENT_MEMBERSHIP_H

#include "base/futex.h"
#include "base/hash.h"
#include "base/seqlock.h"

/* After this many failures in a row, workers leave Redis alone until the maintenance process has
 * reached it. */
#define SC_MOST_FAILURES 3

/* A server that has not had all purges for so long is not up, whatever the cause. */
#define SC_LONGEST_LAG (5 * SC_SECOND)

#define SC_FINGERPRINTS 256
#define SC_ADDRESS_SIZE 64
#define SC_PROBLEM_SIZE 200

/* The id of an entry in the stream of purges, as a number that keeps its order. 0 is none. */
typedef int64_t sc_position;

typedef enum {
    SC_REDIS_UNUSED,
    SC_REDIS_UP,
    SC_REDIS_DOWN,
    SC_REDIS_DENIED,    /* it refuses the user, the password or the stream */
    SC_REDIS_READ_ONLY, /* it refuses writes, as when it is out of memory */
    SC_REDIS_BEHIND,    /* nothing is known against Redis, but the lag is too long */
} sc_redis_state;

typedef struct {
    uint64_t server; /* random; marks this server's own purges */
    uint64_t stream; /* a hash of the namespace and the database that the positions are in */
    _Atomic sc_position applied; /* no page here is older than a purge up to this one */
    _Atomic sc_position
        anchor; /* the newest that it knows of. Redis has lost data if that is gone */
    _Atomic uint64_t fingerprints[SC_FINGERPRINTS]; /* of those two entries, among others */
    _Atomic sc_time caught_up_at;
    _Atomic uint32_t serial; /* of the entries that it has sent */
    _Atomic uint32_t failures;
    _Atomic uint32_t round_trip; /* microseconds */
    _Atomic uint32_t bell;       /* a futex, on which the maintenance process waits for uploads */

    /* The rest is written by the maintenance process. Workers must not wait for a name to be
     * resolved. */
    _Atomic sc_redis_state state;
    _Atomic bool may_be_replica; /* it has refused even a write that needs no memory */
    sc_version version;
    uint64_t resolved_host; /* a hash of the name */
    char address[SC_ADDRESS_SIZE];
    char problem[SC_PROBLEM_SIZE];
} sc_membership;

static inline sc_time sc_membership_lag(const sc_membership *membership, sc_time now)
{
    return SC_MAX(now - SC_GET(membership->caught_up_at), 0);
}

/* The state to show. A maintenance process that is stopped or held up cannot say so itself. */
static inline sc_redis_state sc_membership_state(const sc_membership *membership, sc_time now)
{
    sc_redis_state state = SC_GET(membership->state);
    return state == SC_REDIS_UP && sc_membership_lag(membership, now) >= SC_LONGEST_LAG
               ? SC_REDIS_BEHIND
               : state;
}

/* After a failover Redis may give a lost entry's id to another, so an entry is known by a hash of
 * its content too. That shares a word with a hash of its position, so that workers need no lock. */
static inline uint32_t sc_position_hash(sc_position position)
{
    return (uint32_t)sc_hash(&position, sizeof position, 0);
}

static inline void sc_membership_note(sc_membership *membership, sc_position position,
                                      uint32_t fingerprint)
{
    uint32_t hash = sc_position_hash(position);
    atomic_store(&membership->fingerprints[hash % SC_FINGERPRINTS],
                 (uint64_t)hash << 32 | fingerprint);
}

/* Returns 0 if it is not known. */
static inline uint32_t sc_membership_fingerprint(const sc_membership *membership,
                                                 sc_position position)
{
    uint32_t hash = sc_position_hash(position);
    uint64_t word = atomic_load(&membership->fingerprints[hash % SC_FINGERPRINTS]);
    return word >> 32 == hash ? (uint32_t)word : 0;
}

static inline void sc_membership_ring_bell(sc_membership *membership)
{
    atomic_fetch_add(&membership->bell, 1);
    sc_futex_wake(&membership->bell);
}

/* A page for the maintenance process to send to Redis, a claim for it to give up, or both. */
typedef struct {
    uint64_t name; /* as in sc_shared_name, as are the next two */
    uint64_t origin;
    uint32_t common_length;
    uint32_t entry, version; /* of the store; entry 0 for no page */
    bool has_claim;
    sc_position position; /* the newest purge before the page was begun */
} sc_upload;

#endif
