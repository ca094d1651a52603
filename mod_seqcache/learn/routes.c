#include "learn/routes.h"

#include "base/seqlock.h"

#include <string.h>

#define CONTENDERS 1024
#define LIFETIME_SMOOTHING 0.5F

/* A contender must outweigh the rarest route by this much, so that near equals do not take turns.
 */
#define TAKEOVER_MARGIN 2

/* A route without a node. Routes that share a cell wear each other down, and the commonest stays.
 */
typedef struct {
    uint32_t id;
    double weight;
} contender;

typedef struct sc_routes_state {
    _Atomic uint32_t named; /* nodes from 1 up to this have a route */
    sc_node_map map;
    sc_route nodes[SC_MAX_NODES];
    contender contenders[CONTENDERS];
} sc_routes_state;

void sc_routes_place(sc_routes *routes, sc_arena *arena, uint32_t capacity)
{
    routes->capacity = capacity;
    routes->state = sc_arena_take(arena, 1, sizeof *routes->state);
}

uint32_t sc_routes_nodes(const sc_routes *routes)
{
    return SC_MIN(SC_GET(routes->state->named), routes->capacity - 1) + 1;
}

const sc_node_map *sc_routes_map(const sc_routes *routes)
{
    return &routes->state->map;
}

const sc_route *sc_routes_at(const sc_routes *routes, uint32_t node)
{
    return &routes->state->nodes[node];
}

/* The cell that holds the route, or else the empty one where it belongs. */
static size_t find_cell(const sc_node_map *map, uint32_t route)
{
    size_t cell = route % SC_COUNT(map->cells);
    for (size_t tries = 0; tries < SC_MAX_NODES; tries++) {
        if (map->cells[cell] == SC_OTHER_NODE || map->ids[map->cells[cell]] == route) {
            break;
        }
        cell = (cell + 1) % SC_COUNT(map->cells);
    }
    return cell;
}

uint32_t sc_node_of(const sc_node_map *map, uint32_t route)
{
    return map->cells[find_cell(map, route)];
}

void sc_routes_remap(sc_routes *routes)
{
    sc_node_map *map = &routes->state->map;
    memset(map->cells, 0, sizeof map->cells);
    for (uint32_t node = 1; node < sc_routes_nodes(routes); node++) {
        map->cells[find_cell(map, map->ids[node])] = (uint8_t)node;
    }
}

bool sc_routes_are_sound(const sc_routes *routes)
{
    const sc_node_map *map = &routes->state->map;
    for (uint32_t node = 1; node < sc_routes_nodes(routes); node++) {
        if (sc_node_of(map, map->ids[node]) != node) {
            return false;
        }
    }
    return true;
}

/* The id goes first: should the miner die here, the route is at worst shown under a wrong name. */
static void give_node(sc_routes *routes, uint32_t node, uint32_t id, const char *name,
                      double weight)
{
    sc_routes_state *state = routes->state;
    state->map.ids[node] = id;
    state->nodes[node] = (sc_route){.weight = weight};
    memcpy(state->nodes[node].name, name, SC_ROUTE_NAME_SIZE);
    atomic_store_explicit(&state->named, SC_MAX(SC_GET(state->named), node), memory_order_release);
    sc_routes_remap(routes);
}

static uint32_t rarest_node(const sc_routes *routes)
{
    const sc_route *nodes = routes->state->nodes;
    uint32_t rarest = 1;
    for (uint32_t node = 2; node < routes->capacity; node++) {
        rarest = nodes[node].weight < nodes[rarest].weight ? node : rarest;
    }
    return rarest;
}

static void add_figures(sc_route *sum, const sc_route *part)
{
    sum->cacheable |= part->cacheable;
    sum->weight += part->weight;
    sum->steps += part->steps;
    sum->hits += part->hits;
    sum->misses += part->misses;
    sum->miss_cost += part->miss_cost;
    sum->saved += part->saved;
}

/* Returns the node that the route wins, or SC_OTHER_NODE. */
static uint32_t contend(sc_routes *routes, const sc_step *step, double weight)
{
    sc_routes_state *state = routes->state;
    contender *cell = &state->contenders[step->route % CONTENDERS];
    cell->weight += cell->id == step->route ? weight : -weight;
    if (cell->weight <= 0) {
        *cell = (contender){step->route, weight};
    }
    if (cell->id != step->route || cell->weight <= TAKEOVER_MARGIN * weight) {
        return SC_OTHER_NODE;
    }
    uint32_t node = rarest_node(routes);
    if (cell->weight <= TAKEOVER_MARGIN * state->nodes[node].weight) {
        return SC_OTHER_NODE;
    }
    add_figures(&state->nodes[SC_OTHER_NODE], &state->nodes[node]);
    give_node(routes, node, step->route, step->route_name, cell->weight);
    *cell = (contender){0};
    return node;
}

uint32_t sc_routes_count(sc_routes *routes, const sc_step *step, double weight, bool *displaced)
{
    *displaced = false;
    uint32_t node = sc_node_of(&routes->state->map, step->route) % routes->capacity;
    if (node == SC_OTHER_NODE && sc_routes_nodes(routes) < routes->capacity) {
        node = sc_routes_nodes(routes);
        give_node(routes, node, step->route, step->route_name, 0);
    } else if (node == SC_OTHER_NODE) {
        node = contend(routes, step, weight);
        *displaced = node != SC_OTHER_NODE;
    }
    sc_route *route = &routes->state->nodes[node];
    route->cacheable |= step->kind != SC_STEP_UNCACHEABLE;
    route->weight += weight;
    route->steps++;
    if (step->lifetime > 0) {
        route->lifetime +=
            (step->lifetime - route->lifetime) * (route->lifetime > 0 ? LIFETIME_SMOOTHING : 1);
    }
    if (step->kind == SC_STEP_HIT) {
        route->hits++;
        route->saved += step->cost;
    } else if (step->kind == SC_STEP_MISS) {
        route->misses++;
        route->miss_cost += step->cost;
    }
    return node;
}

uint32_t sc_routes_restore(sc_routes *routes, const uint32_t *id, const sc_route *figures)
{
    sc_routes_state *state = routes->state;
    uint32_t node = id == NULL ? SC_OTHER_NODE : sc_node_of(&state->map, *id);
    if (id != NULL && node == SC_OTHER_NODE && sc_routes_nodes(routes) < routes->capacity) {
        node = sc_routes_nodes(routes);
        give_node(routes, node, *id, figures->name, 0);
        state->nodes[node].lifetime = figures->lifetime;
    }
    add_figures(&state->nodes[node], figures);
    return node;
}

void sc_routes_scale(sc_routes *routes, double factor)
{
    for (size_t node = 0; node < SC_MAX_NODES; node++) {
        routes->state->nodes[node].weight *= factor;
    }
    for (size_t i = 0; i < CONTENDERS; i++) {
        routes->state->contenders[i].weight *= factor;
    }
}

uint32_t sc_routes_copy(const sc_routes *routes, sc_route copy[SC_MAX_NODES])
{
    uint32_t count = sc_routes_nodes(routes);
    SC_RACY_READS_BEGIN();
    memcpy(copy, routes->state->nodes, count * sizeof *copy);
    SC_RACY_READS_END();
    memcpy(copy[SC_OTHER_NODE].name, SC_OTHER_NAME, sizeof SC_OTHER_NAME);
    for (uint32_t node = 0; node < count; node++) {
        copy[node].name[SC_ROUTE_NAME_SIZE - 1] = '\0';
    }
    return count;
}
