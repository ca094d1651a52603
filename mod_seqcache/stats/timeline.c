#include "stats/timeline.h"

#define ITEMS 4

static const sc_counter items[ITEMS] = {SC_COUNT_HITS, SC_COUNT_MISSES, SC_COUNT_BYPASSES,
                                        SC_COUNT_SAVED};

/* Totals since the start. The time is written last, and says which period they belong to. */
typedef struct {
    _Atomic sc_time time;
    _Atomic uint64_t totals[ITEMS];
} sample;

struct sc_timeline {
    sample samples[SC_TIMELINE_PERIODS];
};

sc_timeline *sc_timeline_place(sc_arena *arena)
{
    return sc_arena_take(arena, 1, sizeof(sc_timeline));
}

void sc_timeline_sample(sc_timeline *timeline, const sc_counters *counters, sc_time now)
{
    sample *due = &timeline->samples[now / SC_TIMELINE_PERIOD % SC_TIMELINE_PERIODS];
    if (SC_GET(due->time) / SC_TIMELINE_PERIOD == now / SC_TIMELINE_PERIOD) {
        return;
    }
    /* The first begins at nothing, so that requests from before the maintenance process's start
     * count too. */
    bool is_first = true;
    for (size_t i = 0; is_first && i < SC_TIMELINE_PERIODS; i++) {
        is_first = SC_GET(timeline->samples[i].time) == 0;
    }
    for (size_t i = 0; !is_first && i < ITEMS; i++) {
        SC_SET(due->totals[i], sc_counters_get(counters, items[i]));
    }
    atomic_store(&due->time, now);
}

static uint64_t growth(const uint64_t *from, const uint64_t *to, size_t item)
{
    return to[item] - SC_MIN(from[item], to[item]);
}

static sc_period period_of(sc_time start, const uint64_t *from, sc_time end, const uint64_t *to)
{
    return (sc_period){start,
                       end,
                       growth(from, to, 0),
                       growth(from, to, 1),
                       growth(from, to, 2),
                       growth(from, to, 3)};
}

size_t sc_timeline_read(const sc_timeline *timeline, const sc_counters *counters, sc_time now,
                        sc_period periods[SC_TIMELINE_PERIODS])
{
    size_t count = 0;
    sc_time start = 0;
    uint64_t totals[2][ITEMS] = {0};
    uint64_t *from = totals[0];
    uint64_t *to = totals[1];
    int64_t latest = now / SC_TIMELINE_PERIOD;
    for (int64_t number = SC_MAX(latest - SC_TIMELINE_PERIODS + 1, 1); number <= latest + 1;
         number++) {
        const sample *taken = &timeline->samples[number % SC_TIMELINE_PERIODS];
        sc_time end = number > latest ? now : atomic_load(&taken->time);
        if (number <= latest && end / SC_TIMELINE_PERIOD != number) {
            continue;
        }
        for (size_t i = 0; i < ITEMS; i++) {
            to[i] =
                number > latest ? sc_counters_get(counters, items[i]) : SC_GET(taken->totals[i]);
        }
        if (start != 0) {
            periods[count++] = period_of(start, from, end, to);
        }
        uint64_t *spare = from;
        from = to;
        to = spare;
        start = end;
    }
    return count;
}
