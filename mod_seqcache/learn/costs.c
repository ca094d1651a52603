#include "learn/costs.h"

#include "base/hash.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define WAYS 4
#define ROUTES 1024

/* Costs are kept as levels, which are their logarithms. No cost has level 0. */
#define LEVELS_PER_DOUBLING 1024

/* A first measurement is plausible up to this many mean deviations above its route's mean, and in
 * any case up to twice that. */
#define PLAUSIBLE_DEVIATIONS 4

/* A route's figures follow about this many of its latest measurements. */
#define ROUTE_MEMORY 32

/* One newcomer in so many displaces any page, or dear pages that are gone would fill the table. */
#define RANDOM_VICTIM_ODDS 8

/* Each cell is one word, so that it is read and written whole. */
typedef struct {
    uint32_t page;
    uint16_t latest, earlier;
} page_cell;

typedef struct {
    uint16_t tag, count;
    uint16_t mean, deviation;
} route_cell;

_Static_assert(sizeof(page_cell) == sizeof(uint64_t) && sizeof(route_cell) == sizeof(uint64_t),
               "a cell is one word");

void sc_costs_place(sc_costs *costs, sc_arena *arena, uint32_t pages)
{
    costs->sets = SC_MAX(pages / WAYS, 1);
    costs->pages = sc_arena_take(arena, (size_t)costs->sets * WAYS, sizeof *costs->pages);
    costs->routes = sc_arena_take(arena, ROUTES, sizeof *costs->routes);
}

static void load(_Atomic uint64_t *place, void *cell)
{
    uint64_t word = SC_GET(*place);
    memcpy(cell, &word, sizeof word);
}

static void store(_Atomic uint64_t *place, const void *cell)
{
    uint64_t word;
    memcpy(&word, cell, sizeof word);
    SC_SET(*place, word);
}

static int level_of(uint32_t cost)
{
    return 1 + (int)lround(log2(SC_MAX(cost, 1)) * LEVELS_PER_DOUBLING);
}

static uint32_t cost_of(int level)
{
    return (uint32_t)SC_MIN(round(exp2((level - 1.0) / LEVELS_PER_DOUBLING)), UINT32_MAX);
}

/* Returns the level, or the highest plausible one if that is lower. Routes that share a cell wear
 * each other down, and the commonest stays. */
static int learn_route(sc_costs *costs, uint32_t route, int level)
{
    uint64_t hash = sc_mix(route);
    _Atomic uint64_t *place = &costs->routes[hash % ROUTES];
    uint16_t tag = (uint16_t)(hash / ROUTES);
    route_cell cell;
    load(place, &cell);
    if (cell.count == 0) {
        cell = (route_cell){tag, 1, (uint16_t)level, 0};
    } else if (cell.tag != tag) {
        cell.count--;
    } else {
        int reach = SC_MAX(PLAUSIBLE_DEVIATIONS * cell.deviation, LEVELS_PER_DOUBLING);
        level = cell.count < SC_COSTS_OF_A_ROUTE ? level : SC_MIN(level, cell.mean + reach);
        int distance = level - cell.mean;
        cell.count += cell.count < ROUTE_MEMORY;
        cell.mean += distance / cell.count;
        cell.deviation += (abs(distance) - cell.deviation) / cell.count;
    }
    store(place, &cell);
    return level;
}

/* The page's place, or else the one that it takes. A cheap page loses least by being forgotten. */
static _Atomic uint64_t *find_page(const sc_costs *costs, uint32_t page, int level, page_cell *cell)
{
    _Atomic uint64_t *set =
        &costs->pages[(size_t)sc_reduce((uint32_t)sc_mix(page), costs->sets) * WAYS];
    size_t cheapest = 0;
    int lowest = UINT16_MAX;
    for (size_t way = 0; way < WAYS; way++) {
        load(&set[way], cell);
        if (cell->page == page) {
            return &set[way];
        }
        cheapest = cell->latest < lowest ? way : cheapest;
        lowest = SC_MIN(cell->latest, lowest);
    }
    *cell = (page_cell){.page = page};
    size_t drawn = sc_mix((uint64_t)level << 32 | page) % (RANDOM_VICTIM_ODDS * WAYS);
    return &set[lowest != 0 && drawn < WAYS ? drawn : cheapest];
}

static int median(int a, int b, int c)
{
    return SC_MAX(SC_MIN(a, b), SC_MIN(SC_MAX(a, b), c));
}

uint32_t sc_costs_learn(sc_costs *costs, uint32_t page, uint32_t route, uint32_t measured)
{
    int level = level_of(measured);
    int plausible = learn_route(costs, route, level);
    page_cell known;
    _Atomic uint64_t *place = find_page(costs, page, level, &known);
    store(place, &(page_cell){page, (uint16_t)level, known.latest});
    int usual = known.latest == 0 ? plausible : median(level, known.latest, known.earlier);
    return usual == level ? measured : cost_of(usual);
}
