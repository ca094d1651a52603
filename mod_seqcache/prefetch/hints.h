/* The next pages that a stored page may name to browsers. The planner alone writes them, and
 * workers read without a lock. Zeroed memory holds none. */
#ifndef SC_PREFETCH_HINTS_H
#define SC_PREFETCH_HINTS_H

#include "base/arena.h"
#include "base/seqlock.h"
#include "cache/cache.h"
#include "learn/rules.h"
#include "prefetch/candidates.h"

#define SC_MOST_HINTS 8
#define SC_HINTS_LENGTH 456

typedef struct {
    uint32_t page;
    sc_time stored_at; /* of the copy that has the links */
    uint64_t basis;    /* a hash of what they were worked out from */
    uint8_t count;
    uint8_t percents[SC_MOST_HINTS]; /* the confidence of each, the highest first */
    char targets[SC_HINTS_LENGTH]; /* paths and queries as the page spells them, each with a NUL */
} sc_page_hints;

typedef struct {
    sc_version version;
    sc_page_hints hints;
} sc_hints_cell;

typedef struct {
    uint32_t count;
    sc_hints_cell *cells;
} sc_hints;

void sc_hints_place(sc_hints *hints, sc_arena *arena, uint32_t count);

/* Returns false unless there are some for that copy of the page. */
bool sc_hints_read(const sc_hints *hints, uint32_t page, sc_time stored_at, sc_page_hints *found);

/* What hints are made from. */
typedef struct {
    sc_hints *hints;
    const sc_cache *cache;
    const sc_candidates *candidates;
    apr_pool_t *scratch;
} sc_hinter;

/* Of the rules from a page, keeps those that lead to stored pages that it links to. */
void sc_hints_update(const sc_hinter *hinter, uint32_t page, const sc_rule *rules,
                     size_t rule_count);

#endif
