/* The application time that prefetch may spend, and how good a fetch must be to get some of it.
 *
 * The credit is (1 + share) × the time that the application would have spent with no prefetch, less
 * what it has spent. So a fetch that spares a later miss pays for itself. Zeroed, it is ready. */
#ifndef SC_PREFETCH_BUDGET_H
#define SC_PREFETCH_BUDGET_H

#include "base/basics.h"

typedef struct {
    double credit;    /* microseconds, as are the next two */
    double allowance; /* the share of recent misses, which caps the credit */
    double usual_cost;
    double choosiness; /* the log of the odds that a fetch must have of paying off */
    sc_time updated_at;
    double misses; /* that the usual cost is the mean of */
} sc_budget;

/* Counts a request that would have been a miss with no prefetch. */
void sc_budget_earn(sc_budget *budget, double share, uint32_t cost, sc_time now);

/* Counts time that the application spent, for a visitor or ahead of one. */
void sc_budget_spend(sc_budget *budget, double cost);

/* `chance` is the part of the fetch's cost that it is expected to save a visitor. */
bool sc_budget_wants(const sc_budget *budget, double chance);

/* A fetch for a click that is more likely than not may overdraw the credit by a few pages, since it
 * will probably be paid back within seconds. `share` is its budget then, and otherwise 0. */
bool sc_budget_affords(const sc_budget *budget, uint32_t cost, double share);

#endif
