/* What workers count, in shared memory and without locks. */
#ifndef SC_STATS_COUNTERS_H
#define SC_STATS_COUNTERS_H

#include "base/arena.h"
#include "http/fields/reasons.h"

/* Cookie names that are tracked, and the room for one with its NUL. */
#define SC_TALLY_COOKIES 32
#define SC_COOKIE_NAME_SIZE 64

typedef enum {
    SC_TALLY_HITS,
    SC_TALLY_MISSES,
    SC_TALLY_BYPASSES,
    SC_TALLY_STORES,
    SC_TALLY_COLLAPSED,
    SC_TALLY_STALE,
    SC_TALLY_PURGES,
    SC_TALLY_PURGED,
    SC_TALLY_REFRESHES,
    SC_TALLY_PREFETCHES,
    SC_TALLY_PREFETCH_HITS,
    SC_TALLY_PREFETCHES_LOST, /* never stored */
    SC_TALLY_INDEXED,
    SC_TALLY_DERIVED,
    SC_TALLY_VERIFIED,
    SC_TALLY_MISMATCHES,
    SC_TALLY_REDIS_HITS,
    SC_TALLY_REDIS_MISSES,
    SC_TALLY_REDIS_UPLOADS,
    SC_TALLY_REDIS_ERRORS,
    SC_TALLY_REDIS_RESETS,
    SC_TALLY_SAVED, /* microseconds */
    SC_TALLY_SPENT, /* microseconds */
    SC_TALLY_END
} sc_tally_item;

typedef struct {
    char name[SC_COOKIE_NAME_SIZE];
    uint64_t count;
} sc_cookie_count;

typedef enum {
    SC_WAIT_HIT,
    SC_WAIT_MISS,
    SC_WAIT_BYPASS,
    SC_WAIT_KINDS
} sc_wait_kind;

#define SC_WAIT_BUCKETS 14

/* The longest wait of each bucket. */
extern const sc_time sc_wait_bounds[SC_WAIT_BUCKETS];

typedef struct {
    uint64_t counts[SC_WAIT_BUCKETS];
    uint64_t sum; /* microseconds */
} sc_waits;

typedef struct sc_tally sc_tally;

sc_tally *sc_tally_place(sc_arena *arena);

void sc_tally_add(sc_tally *tally, sc_tally_item item, uint64_t amount);
uint64_t sc_tally_get(const sc_tally *tally, sc_tally_item item);

void sc_tally_add_reason(sc_tally *tally, sc_reason reason);
uint64_t sc_tally_get_reason(const sc_tally *tally, sc_reason reason);

void sc_tally_add_wait(sc_tally *tally, sc_wait_kind kind, sc_time wait);
sc_waits sc_tally_get_waits(const sc_tally *tally, sc_wait_kind kind);

/* Counts a cookie that cost a hit. Names that compete for room wear each other down, so the
 * commonest stay, and counts are lower bounds. */
void sc_tally_add_cookie(sc_tally *tally, sc_span name);

/* Commonest first. Returns their number. */
size_t sc_tally_get_cookies(const sc_tally *tally, sc_cookie_count cookies[SC_TALLY_COOKIES]);

#endif
