/* Every figure that the cache reports, declared once. */
#ifndef SC_COUNTERS_H
#define SC_COUNTERS_H

#include "cache/cache.h"

#define SC_COUNTERS(X)                                                                       \
    X(Hits, "Requests answered from the cache")                                              \
    X(Misses, "Requests that the cache could have answered, but the application did")        \
    X(Bypasses, "Requests that had to go past the cache")                                    \
    X(Collapsed, "Hits that waited for another request to make the page")                    \
    X(StaleAnswers, "Requests answered with a stale page")                                   \
    X(Refreshes, "Stale pages that were fetched again in the background")                    \
    X(SavedSeconds, "Generation time that hits saved")                                       \
    X(SpentSeconds, "Generation time of storable responses, for visitors and for the child") \
    X(Stores, "Responses stored")                                                            \
    X(Evictions, "Responses evicted to make room")                                           \
    X(Purges, "Requests to purge")                                                           \
    X(Purged, "Responses purged, also after a POST to their URL")                            \
    X(Entries, "Responses in the cache, stale ones included")                                \
    X(MaxEntries, "Most responses at once")                                                  \
    X(Bytes, "Room that stored responses take")                                              \
    X(UsefulBytes, "Of that room, what their keys, headers and bodies fill")                 \
    X(Size, "Room for responses")                                                            \
    X(Prefetches, "Pages fetched ahead, of which some may be neither used nor wasted yet")   \
    X(PrefetchHits, "Pages fetched ahead that a visitor then asked for")                     \
    X(PrefetchesWasted, "Pages fetched ahead that were not stored, or went unused")          \
    X(Steps, "Steps of sessions that were learned from")                                     \
    X(StepsDropped, "Steps lost because the ring was full")                                  \
    X(Sessions, "Open sessions")                                                             \
    X(Routes, "Routes with a node of their own")                                             \
    X(MiningRuns, "Tables published")                                                        \
    X(Repairs, "Repairs after a process died while storing")                                 \
    X(ChildPid, "Process id of the maintenance child")

typedef enum {
#define SC_COUNTER_ID(name, help) SC_COUNTER_##name,
    SC_COUNTERS(SC_COUNTER_ID)
#undef SC_COUNTER_ID
    SC_COUNTER_END
} sc_counter;

typedef struct {
    const char *name; /* follows "SeqCache" in mod_status */
    const char *help;
} sc_counter_info;

extern const sc_counter_info sc_counters[SC_COUNTER_END];

void sc_counters_read(const sc_cache *cache, sc_time now, double values[SC_COUNTER_END]);

#endif
