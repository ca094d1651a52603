/* The pages that visitors have asked for and that a purge, a new version or a start has taken away,
 * in the order of the waiting that each is expected to save. */
#ifndef SC_WARM_LOST_PAGES_H
#define SC_WARM_LOST_PAGES_H

#include "cache/cache.h"
#include "learn/history.h"
#include "prefetch/candidates.h"

/* Start one with the first five, and the rest zeroed. */
typedef struct {
    apr_pool_t *pool;
    const sc_cache *cache;
    const sc_candidates *candidates;
    const sc_history *history;
    uint32_t version; /* as in sc_page_facts */

    struct sc_lost_page *queue; /* the best is last */
    uint32_t count;
} sc_lost_pages;

/* Looks at every listing, and makes the queue anew. With `is_start`, pages that have expired count
 * as lost too. */
void sc_lost_pages_find(sc_lost_pages *lost, bool is_start, sc_time now);

/* Takes the best page that no visitor has made meanwhile, or returns NULL. */
sc_listing *sc_lost_pages_take(sc_lost_pages *lost);

/* A page that could not be warmed counts as one whose copy went unread. */
void sc_lost_pages_give_up(const sc_lost_pages *lost, uint32_t page);

/* Keeps count of the warmed copies that are read, and of those that are not. */
void sc_lost_pages_hear(const sc_lost_pages *lost, const sc_notice *notice);

#endif
