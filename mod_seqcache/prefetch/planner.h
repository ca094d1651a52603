/* Chooses what to fetch ahead, and when. It runs beside the miner, in the maintenance process and
 * in replay, and leaves the fetching to its caller. */
#ifndef SC_PREFETCH_PLANNER_H
#define SC_PREFETCH_PLANNER_H

#include "learn/miner.h"
#include "prefetch/candidates.h"
#include "prefetch/hints.h"
#include "prefetch/jobs.h"

typedef enum {
    SC_JOB_DONE,
    SC_JOB_FAILED,  /* the application did; it may work later */
    SC_JOB_REFUSED, /* the page cannot be had this way */
} sc_job_result;

typedef struct sc_planner sc_planner;

/* It hears of steps from `miner`, and asks `ranker` whether a page would earn its room. */
sc_planner *sc_planner_make(apr_pool_t *pool, sc_candidates *candidates, sc_miner *miner,
                            sc_store *store, const sc_ranker *ranker);

/* Goes on with another miner and ranker, and under these settings. */
void sc_planner_tune(sc_planner *planner, sc_miner *miner, const sc_ranker *ranker,
                     const sc_prefetch_tuning *tuning);

/* From now on it also keeps the hints of the pages that visitors come to. */
void sc_planner_give_hints(sc_planner *planner, const sc_hinter *hinter);

/* Hears of each notice once the planner has acted on it. */
typedef struct {
    void *state;
    void (*hear)(void *state, const sc_notice *notice, sc_time now);
} sc_notice_listener;

void sc_planner_tell(sc_planner *planner, sc_notice_listener listener);

/* Whether the application is slow or failing, so that nothing should be fetched ahead. */
bool sc_planner_is_strained(const sc_planner *planner, sc_time now);

/* Of a fetch that is not the planner's own. */
void sc_planner_note_failure(sc_planner *planner, sc_time now);

/* Call it before each run of the miner. */
void sc_planner_read_notices(sc_planner *planner, sc_time now);

/* The best fetch to begin now, if any. Without `may_prefetch` it is a refresh of a stale page.
 * Its order lasts until the next call. */
bool sc_planner_next(sc_planner *planner, sc_time now, bool may_prefetch, sc_job *job);

void sc_planner_finish(sc_planner *planner, const sc_job *job, sc_job_result result, sc_time now);

/* The earliest moment at which it may have work without hearing anything new, or SC_NEVER. */
sc_time sc_planner_wake_time(const sc_planner *planner);

#endif
