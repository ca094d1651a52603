/* What workers count, in shared memory and without locks. */
#ifndef SC_STATS_COUNTERS_H
#define SC_STATS_COUNTERS_H

#include "base/arena.h"
#include "http/fields/reasons.h"

/* Cookie names that are tracked, and the room for one with its NUL. */
#define SC_COUNTED_COOKIES 32
#define SC_COOKIE_NAME_SIZE 64

typedef enum {
    SC_COUNT_HITS,
    SC_COUNT_MISSES,
    SC_COUNT_BYPASSES,
    SC_COUNT_STORES,
    SC_COUNT_COLLAPSED,
    SC_COUNT_STALE,
    SC_COUNT_PURGES,
    SC_COUNT_PURGED,
    SC_COUNT_REFRESHES,
    SC_COUNT_PREFETCHES,
    SC_COUNT_PREFETCH_HITS,
    SC_COUNT_PREFETCHES_LOST, /* never stored */
    SC_COUNT_WARMED,
    SC_COUNT_WARMED_USED,
    SC_COUNT_WARM_SAVED, /* microseconds */
    SC_COUNT_WARM_SPENT, /* microseconds */
    SC_COUNT_INDEXED,
    SC_COUNT_DERIVED,
    SC_COUNT_VERIFIED,
    SC_COUNT_MISMATCHES,
    SC_COUNT_SPECULATIONS,
    SC_COUNT_SPECULATIONS_USED,
    SC_COUNT_SPECULATIONS_REFUSED,
    SC_COUNT_SPECULATION_BYTES,
    SC_COUNT_FRAGMENTS,
    SC_COUNT_AUDITS,
    SC_COUNT_AUDIT_MISMATCHES,
    SC_COUNT_SHADOW_REQUESTS,
    SC_COUNT_SHADOW_HITS,
    SC_COUNT_SHADOW_SAVED, /* microseconds */
    SC_COUNT_SHADOW_WRONG,
    SC_COUNT_FAILED_ASSERTIONS,
    SC_COUNT_REDIS_HITS,
    SC_COUNT_REDIS_MISSES,
    SC_COUNT_REDIS_UPLOADS,
    SC_COUNT_REDIS_ERRORS,
    SC_COUNT_REDIS_RESETS,
    SC_COUNT_SAVED, /* microseconds */
    SC_COUNT_SPENT, /* microseconds */
    SC_COUNT_END
} sc_counter;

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

typedef struct sc_counters sc_counters;

sc_counters *sc_counters_place(sc_arena *arena);

void sc_counters_add(sc_counters *counters, sc_counter item, uint64_t amount);
uint64_t sc_counters_get(const sc_counters *counters, sc_counter item);

void sc_counters_add_reason(sc_counters *counters, sc_reason reason);
uint64_t sc_counters_get_reason(const sc_counters *counters, sc_reason reason);

void sc_counters_add_wait(sc_counters *counters, sc_wait_kind kind, sc_time wait);
sc_waits sc_counters_get_waits(const sc_counters *counters, sc_wait_kind kind);

/* Counts a cookie that cost a hit. Names that compete for room wear each other down, so the
 * commonest stay, and counts are lower bounds. */
void sc_counters_add_cookie(sc_counters *counters, sc_span name);

/* Commonest first. Returns their number. */
size_t sc_counters_get_cookies(const sc_counters *counters,
                               sc_cookie_count cookies[SC_COUNTED_COOKIES]);

#endif
