#include "stats/counters.h"

#include "base/hash.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>

/* Cores count on separate cache lines. */
#define STRIPES 16

#define NAME_WORDS (SC_COOKIE_NAME_SIZE / sizeof(uint64_t))

typedef struct {
    _Alignas(SC_CACHE_LINE) _Atomic uint64_t items[SC_COUNT_END];
    _Atomic uint64_t reasons[SC_REASON_END];
    struct {
        _Atomic uint64_t sum;
        _Atomic uint64_t counts[SC_WAIT_BUCKETS];
    } waits[SC_WAIT_KINDS];
} stripe;

const sc_time sc_wait_bounds[SC_WAIT_BUCKETS] = {1000,    2500,    5000,     10000,   25000,
                                                 50000,   100000,  250000,   500000,  1000000,
                                                 2500000, 5000000, 10000000, SC_NEVER};

/* Two workers may write one cell at once. A name that does not match its hash is not shown. */
typedef struct {
    _Atomic uint64_t hash;
    _Atomic int64_t count;
    _Atomic uint64_t name[NAME_WORDS];
} cookie_cell;

struct sc_counters {
    stripe stripes[STRIPES];
    cookie_cell cookies[SC_COUNTED_COOKIES];
};

sc_counters *sc_counters_place(sc_arena *arena)
{
    return sc_arena_take(arena, 1, sizeof(sc_counters));
}

static stripe *own_stripe(sc_counters *counters)
{
    return &counters->stripes[(unsigned)sched_getcpu() % STRIPES];
}

void sc_counters_add(sc_counters *counters, sc_counter item, uint64_t amount)
{
    SC_ADD(own_stripe(counters)->items[item], amount);
}

uint64_t sc_counters_get(const sc_counters *counters, sc_counter item)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < STRIPES; i++) {
        sum += SC_GET(counters->stripes[i].items[item]);
    }
    return sum;
}

void sc_counters_add_reason(sc_counters *counters, sc_reason reason)
{
    SC_ADD(own_stripe(counters)->reasons[reason], 1);
}

uint64_t sc_counters_get_reason(const sc_counters *counters, sc_reason reason)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < STRIPES; i++) {
        sum += SC_GET(counters->stripes[i].reasons[reason]);
    }
    return sum;
}

void sc_counters_add_wait(sc_counters *counters, sc_wait_kind kind, sc_time wait)
{
    size_t bucket = 0;
    while (wait > sc_wait_bounds[bucket]) {
        bucket++;
    }
    stripe *own = own_stripe(counters);
    SC_ADD(own->waits[kind].sum, (uint64_t)SC_MAX(wait, 0));
    SC_ADD(own->waits[kind].counts[bucket], 1);
}

sc_waits sc_counters_get_waits(const sc_counters *counters, sc_wait_kind kind)
{
    sc_waits waits = {0};
    for (const stripe *each = counters->stripes; each < counters->stripes + STRIPES; each++) {
        waits.sum += SC_GET(each->waits[kind].sum);
        for (size_t bucket = 0; bucket < SC_WAIT_BUCKETS; bucket++) {
            waits.counts[bucket] += SC_GET(each->waits[kind].counts[bucket]);
        }
    }
    return waits;
}

void sc_counters_add_cookie(sc_counters *counters, sc_span name)
{
    uint64_t words[NAME_WORDS] = {0};
    memcpy(words, name.data, SC_MIN(name.length, SC_COOKIE_NAME_SIZE - 1));
    uint64_t hash = sc_hash(words, sizeof words, 0);

    cookie_cell *rarest = counters->cookies;
    for (cookie_cell *cell = counters->cookies; cell < counters->cookies + SC_COUNTED_COOKIES;
         cell++) {
        if (SC_GET(cell->hash) == hash) {
            SC_ADD(cell->count, 1);
            return;
        }
        rarest = SC_GET(cell->count) < SC_GET(rarest->count) ? cell : rarest;
    }
    if (SC_ADD(rarest->count, -1) <= 1) {
        SC_SET(rarest->hash, hash);
        SC_SET(rarest->count, 1);
        for (size_t i = 0; i < NAME_WORDS; i++) {
            SC_SET(rarest->name[i], words[i]);
        }
    }
}

static int commonest_first(const void *a, const void *b)
{
    uint64_t left = ((const sc_cookie_count *)a)->count;
    uint64_t right = ((const sc_cookie_count *)b)->count;
    return (left < right) - (left > right);
}

size_t sc_counters_get_cookies(const sc_counters *counters,
                               sc_cookie_count cookies[SC_COUNTED_COOKIES])
{
    size_t found = 0;
    for (size_t i = 0; i < SC_COUNTED_COOKIES; i++) {
        const cookie_cell *cell = &counters->cookies[i];
        uint64_t words[NAME_WORDS];
        for (size_t word = 0; word < NAME_WORDS; word++) {
            words[word] = SC_GET(cell->name[word]);
        }
        int64_t count = SC_GET(cell->count);
        if (count > 0 && sc_hash(words, sizeof words, 0) == SC_GET(cell->hash)) {
            memcpy(cookies[found].name, words, sizeof words);
            cookies[found].name[SC_COOKIE_NAME_SIZE - 1] = '\0';
            cookies[found++].count = (uint64_t)count;
        }
    }
    qsort(cookies, found, sizeof *cookies, commonest_first);
    return found;
}
