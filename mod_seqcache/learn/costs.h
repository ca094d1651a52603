/* What a page usually costs to make, so that one slow generation does not decide its rank.
 *
 * That is the median of its last three measurements, or the lower of two. Its first one counts for
 * no more than what is plausible on its route. The tables are in shared memory, and have no locks:
 * a measurement may be lost, and a page may displace another. Zeroed memory is empty. */
#ifndef SC_LEARN_COSTS_H
#define SC_LEARN_COSTS_H

#include "base/arena.h"

/* So many measurements make a route's costs known. */
#define SC_COSTS_OF_A_ROUTE 8

typedef struct {
    uint32_t sets;
    _Atomic uint64_t *pages, *routes;
} sc_costs;

void sc_costs_place(sc_costs *costs, sc_arena *arena, uint32_t pages);

/* Takes in the time that a page has just taken, and returns its usual cost. In microseconds. */
uint32_t sc_costs_learn(sc_costs *costs, uint32_t page, uint32_t route, uint32_t measured);

#endif
