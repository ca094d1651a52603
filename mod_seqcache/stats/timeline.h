/* The last hour's counts, as the maintenance process has sampled them. */
#ifndef SC_STATS_TIMELINE_H
#define SC_STATS_TIMELINE_H

#include "stats/counters.h"

#define SC_TIMELINE_PERIOD (10 * SC_SECOND)
#define SC_TIMELINE_PERIODS 360

typedef struct sc_timeline sc_timeline;

typedef struct {
    sc_time start, end;
    uint64_t hits, misses, bypasses;
    uint64_t saved; /* microseconds */
} sc_period;

sc_timeline *sc_timeline_place(sc_arena *arena);

/* Takes a sample if the period has none yet. */
void sc_timeline_sample(sc_timeline *timeline, const sc_counters *counters, sc_time now);

/* Oldest first; the last one runs until `now`. Returns their number. */
size_t sc_timeline_read(const sc_timeline *timeline, const sc_counters *counters, sc_time now,
                        sc_period periods[SC_TIMELINE_PERIODS]);

#endif
