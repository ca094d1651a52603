/* Chooses what to warm, and when. It runs beside the planner, in the maintenance process and in
 * replay, and leaves the fetching to its caller.
 *
 * Lost pages come first, then requested runs, oldest first, then the sites' sitemaps. */
#ifndef SC_WARM_WARMER_H
#define SC_WARM_WARMER_H

#include "warm/lost_pages.h"
#include "warm/runs.h"
#include "warm/sites.h"

#define SC_DEFAULT_WARM_RATE 2
#define SC_HIGHEST_WARM_RATE 1000

/* How many of the maintenance process's fetches may run at once. */
typedef struct {
    uint32_t warming, all;
} sc_fetch_limits;

/* What a warmed page may push out. */
typedef enum {
    SC_ROOM_BY_POLICY,
    SC_ROOM_FREE, /* only pages that are of no more use */
    SC_ROOM_ANY,
} sc_warm_room;

typedef struct {
    sc_span order;
    bool is_sitemap, is_requested;
    sc_warm_room room;
    sc_page_facts facts; /* zeroed unless the page is listed */

    /* The warmer's own. */
    size_t run;
    uint32_t run_id;
    uint32_t list; /* which of the run's lists it is from; 0 for a lost page */
    sc_time begun_at;
} sc_warm_job;

typedef struct {
    sc_runs *runs;
    sc_planner *planner;
    const sc_cache *cache;
    const sc_candidates *candidates;
    const sc_history *history;
    uint32_t rate;    /* fetches a second */
    uint32_t version; /* as in sc_page_facts */
    bool is_on;       /* anywhere; otherwise it only serves requests */
    sc_warm_sites sites;
} sc_warmer_settings;

typedef struct sc_warmer sc_warmer;

/* NULL if memory is short. */
sc_warmer *sc_warmer_make(apr_pool_t *pool, const sc_warmer_settings *settings);

/* They grow with a rate above 8, so that pages of half a second reach it. `warmer` may be NULL. */
sc_fetch_limits sc_warmer_fetch_limits(const sc_warmer *warmer);

/* Takes notice of purges and requests, and publishes the progress. Call it after each run of the
 * miner. `may_fetch` says no while the server is busy or the cache is switched off, and is asked
 * only during a run. */
void sc_warmer_update(sc_warmer *warmer, bool (*may_fetch)(void), sc_time now);

/* The fetch to begin now, if any. Its order lasts until the next call. */
bool sc_warmer_next(sc_warmer *warmer, const sc_ranker *ranker, sc_time now, sc_warm_job *job);

void sc_warmer_finish_page(sc_warmer *warmer, const sc_warm_job *job, sc_warm_report report,
                           sc_time now);
void sc_warmer_finish_sitemap(sc_warmer *warmer, const sc_warm_job *job, const sc_fetched *answer,
                              sc_time now);

/* The earliest moment at which it may have a fetch without hearing anything new, or SC_NEVER. */
sc_time sc_warmer_wake_time(const sc_warmer *warmer);

/* Whether no lost page waits, and no purge has yet to be looked at. */
bool sc_warmer_is_idle(const sc_warmer *warmer);

#endif
