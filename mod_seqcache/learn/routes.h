/* The routes that have a node in the graphs, with their figures. The miner alone writes them. */
#ifndef SC_LEARN_ROUTES_H
#define SC_LEARN_ROUTES_H

#include "base/arena.h"
#include "learn/step.h"

#define SC_MAX_NODES 256

/* The node that the rarest routes share once all others are taken. */
#define SC_OTHER_NODE 0
#define SC_OTHER_NAME "(other)"

/* From a route's id to its node, by open addressing. Zeroed, it is empty. */
typedef struct {
    uint32_t ids[SC_MAX_NODES];
    uint8_t cells[4 * SC_MAX_NODES];
} sc_node_map;

typedef struct {
    char name[SC_ROUTE_NAME_SIZE];
    bool cacheable;
    double weight;  /* its steps, weighed as the graphs weigh them */
    float lifetime; /* the recent mean of its adaptive lifetimes, in seconds; else 0 */
    uint64_t steps, hits, misses;
    uint64_t miss_cost, saved; /* microseconds */
} sc_route;

typedef struct {
    uint32_t capacity;
    struct sc_routes_state *state;
} sc_routes;

void sc_routes_place(sc_routes *routes, sc_arena *arena, uint32_t capacity);

uint32_t sc_node_of(const sc_node_map *map, uint32_t route);

/* Counts a step and returns its node. `displaced` says that the node was taken from a rarer route,
 * whose edges the caller must hand to SC_OTHER_NODE. */
uint32_t sc_routes_count(sc_routes *routes, const sc_step *step, double weight, bool *displaced);

/* Takes in a saved route and returns its node: SC_OTHER_NODE if none is left, or if `id` is NULL.
 */
uint32_t sc_routes_restore(sc_routes *routes, const uint32_t *id, const sc_route *figures);

void sc_routes_scale(sc_routes *routes, double factor);

/* Nodes in use, SC_OTHER_NODE always among them. */
uint32_t sc_routes_nodes(const sc_routes *routes);

/* For the miner. */
void sc_routes_remap(sc_routes *routes); /* makes the map anew from the nodes' ids */
bool sc_routes_are_sound(const sc_routes *routes);
const sc_node_map *sc_routes_map(const sc_routes *routes);
const sc_route *sc_routes_at(const sc_routes *routes, uint32_t node);

/* For anyone: copies the routes by node, and returns their number. Figures may be a step apart. */
uint32_t sc_routes_copy(const sc_routes *routes, sc_route copy[SC_MAX_NODES]);

#endif
