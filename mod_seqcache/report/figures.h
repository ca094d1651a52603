/* Every figure that the cache reports, declared once. */
#ifndef SC_REPORT_FIGURES_H
#define SC_REPORT_FIGURES_H

#include "segment/segment.h"

#define SC_FIGURES(X)                                                                              \
    X(SwitchedOff, LEVEL, "1 while the cache is switched off")                                     \
    X(Hits, TOTAL, "Requests answered from the cache")                                             \
    X(Misses, TOTAL, "Requests that the cache could have answered, but the application did")       \
    X(Bypasses, TOTAL, "Requests that had to go past the cache")                                   \
    X(HitRatio, LEVEL, "Hits over hits and misses, since the start")                               \
    X(Collapsed, TOTAL, "Hits that waited for another request to make the page")                   \
    X(StaleAnswers, TOTAL, "Requests answered with a stale page")                                  \
    X(Refreshes, TOTAL, "Stale pages that were fetched again in the background")                   \
    X(SavedSeconds, TOTAL, "Generation time that hits saved")                                      \
    X(SpentSeconds, TOTAL,                                                                         \
      "Generation time of storable responses, for visitors and for the maintenance process")       \
    X(Stores, TOTAL, "Responses stored")                                                           \
    X(Evictions, TOTAL, "Responses evicted to make room")                                          \
    X(Purges, TOTAL, "Requests to purge")                                                          \
    X(Purged, TOTAL, "Responses purged, also after a POST to their URL")                           \
    X(Entries, LEVEL, "Responses in the cache, with stale ones and indexes of records")            \
    X(MaxEntries, LEVEL, "Most responses at once")                                                 \
    X(Bytes, LEVEL, "Room that stored responses take")                                             \
    X(UsefulBytes, LEVEL, "Of that room, what their keys, headers and bodies fill")                \
    X(Size, LEVEL, "Room for responses")                                                           \
    X(Packed, LEVEL, "Responses that are packed")                                                  \
    X(PackRatio, LEVEL, "Room that the latest packed responses took, over what they take now")     \
    X(Dictionaries, LEVEL, "Dictionaries of packed responses")                                     \
    X(DictionaryBytes, LEVEL, "Room that they take")                                               \
    X(Prefetches, TOTAL, "Pages fetched ahead, of which some may be neither used nor wasted yet")  \
    X(PrefetchHits, TOTAL, "Pages fetched ahead that a visitor then asked for")                    \
    X(PrefetchesWasted, TOTAL, "Pages fetched ahead that were not stored, or went unused")         \
    X(Warmed, TOTAL, "Pages that warming stored")                                                  \
    X(WarmedUsed, TOTAL, "Of those, the ones that a visitor then asked for")                       \
    X(WarmedWasted, TOTAL, "Of those, the ones that went before anybody asked")                    \
    X(WarmSavedSeconds, TOTAL, "Generation time that their first visitors were spared")            \
    X(WarmSpentSeconds, TOTAL, "Time that the application took for warming")                       \
    X(RecordsIndexed, TOTAL, "Records found in stored responses")                                  \
    X(Derived, TOTAL, "Hits that were made from the records of another response")                  \
    X(DerivedChecks, TOTAL, "Derived answers that were compared with the application's")           \
    X(DerivedMismatches, TOTAL, "Of those, the ones that differed")                                \
    X(Speculations, TOTAL, "Requests of browsers that fetch ahead, which were answered")           \
    X(SpeculationsUsed, TOTAL, "Of those, the pages that a visitor then went to")                  \
    X(SpeculationBytes, TOTAL, "Bytes of the pages that were sent to browsers that fetch ahead")   \
    X(SpeculationsRefused, TOTAL, "Requests of browsers that fetch ahead, which were refused")     \
    X(Fragments, TOTAL, "Fragments that were put into pages, from the cache or not")               \
    X(Audits, TOTAL, "Answers of the application that the audit compared with a stored page")      \
    X(AuditMismatches, TOTAL, "Of those, the ones that differed, also by an edit or by new noise") \
    X(AuditFindings, LEVEL, "Confirmed differences between visitors that have not been dismissed") \
    X(ShadowRequests, TOTAL, "Requests under Shadow that would have been hits or misses")          \
    X(ShadowHits, TOTAL, "Of those, the ones that would have been hits")                           \
    X(ShadowSavedSeconds, TOTAL, "Generation time that those hits would have saved")               \
    X(ShadowWrong, TOTAL, "Of those hits, the ones that are known to have had a wrong page")       \
    X(RedisUnavailable, LEVEL, "1 while Redis is away, refuses commands or is not followed")       \
    X(RedisLagSeconds, LEVEL, "Time since this server last had all purges")                        \
    X(RedisUnsentBytes, LEVEL, "Purges that wait to be sent to Redis")                             \
    X(RedisHits, TOTAL, "Pages taken from Redis")                                                  \
    X(RedisMisses, TOTAL, "Pages that Redis was asked for in vain")                                \
    X(RedisUploads, TOTAL, "Pages sent to Redis")                                                  \
    X(RedisErrors, TOTAL, "Calls to Redis that failed or were refused")                            \
    X(RedisResets, TOTAL, "Times that the cache was emptied because purges may be missing")        \
    X(Steps, TOTAL, "Steps of sessions that were learned from")                                    \
    X(StepsDropped, TOTAL, "Steps lost because the ring was full")                                 \
    X(Sessions, LEVEL, "Open sessions")                                                            \
    X(Routes, LEVEL, "Routes with a node of their own")                                            \
    X(MiningRuns, TOTAL, "Tables published")                                                       \
    X(Repairs, TOTAL, "Repairs after a process died while storing, or after a failed assertion")   \
    X(FailedAssertions, TOTAL, "Times that the module found one of its own invariants broken")     \
    X(ChildSilentSeconds, LEVEL, "Time since the maintenance process last worked")                 \
    X(ChildPid, LEVEL, "Process id of the maintenance process")

typedef enum {
#define SC_FIGURE_ID(name, kind, help) SC_FIGURE_##name,
    SC_FIGURES(SC_FIGURE_ID)
#undef SC_FIGURE_ID
    SC_FIGURE_END
} sc_figure;

typedef enum {
    SC_TOTAL, /* it only grows */
    SC_LEVEL,
} sc_figure_kind;

typedef struct {
    const char *name; /* follows "SeqCache" in mod_status */
    sc_figure_kind kind;
    const char *help;
} sc_figure_info;

extern const sc_figure_info sc_figures[SC_FIGURE_END];

void sc_figures_read(const sc_segment *segment, sc_time now, double values[SC_FIGURE_END]);

#endif
