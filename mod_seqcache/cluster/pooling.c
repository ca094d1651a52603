#include "cluster/pooling.h"

#include "base/wire.h"

#include <apr_strings.h>
#include <math.h>
#include <string.h>

#define LONGEST_TURN_MS "2000"
#define STAY_MS "2592000000" /* 30 days */
#define LAST_BYTE "8388607"  /* more than all edges of SC_MAX_NODES routes take */

#define SMALLEST_COUNT 0.01
#define LARGEST_COUNT 1e15
#define NO_NODE UINT16_MAX

/* A pool that a clock which is far ahead has stamped is not scaled up without end. */
#define LARGEST_AGEING_FACTOR 2

struct sc_pooling {
    sc_segment *segment;
    /* As they were after the last turn. */
    double unit;
    uint32_t ids[SC_MAX_NODES];
    sc_graphs base;
    sc_graphs pooled; /* working room */
};

typedef struct {
    uint32_t id;
    sc_route figures;
} pooled_route;

typedef struct {
    uint8_t distance, from, to;
    double count;
} pooled_edge;

static void code_head(sc_wire *wire, sc_time *as_of, uint16_t *routes)
{
    sc_wire_moment(wire, as_of);
    sc_wire_u16(wire, routes);
}

static void code_route(sc_wire *wire, pooled_route *route)
{
    sc_wire_u32(wire, &route->id);
    sc_wire_bytes(wire, route->figures.name, SC_ROUTE_NAME_SIZE);
    sc_wire_bool(wire, &route->figures.cacheable);
    sc_wire_double(wire, &route->figures.weight, 0, LARGEST_COUNT);
}

static void code_edge(sc_wire *wire, pooled_edge *edge)
{
    sc_wire_u8(wire, &edge->distance);
    sc_wire_u8(wire, &edge->from);
    sc_wire_u8(wire, &edge->to);
    sc_wire_double(wire, &edge->count, 0, LARGEST_COUNT);
}

/* Steps through all edges among so many nodes. Start it zeroed. */
static bool next_edge(pooled_edge *edge, uint32_t nodes)
{
    if (edge->distance > 0 && edge->to + 1U < nodes) {
        edge->to++;
    } else if (edge->distance > 0 && edge->from + 1U < nodes) {
        *edge = (pooled_edge){edge->distance, edge->from + 1, 0, 0};
    } else {
        *edge = (pooled_edge){.distance = edge->distance + 1};
    }
    return edge->distance <= SC_MAX_DEPTH;
}

static _Atomic double *weight_of(const sc_graphs *graphs, const pooled_edge *edge)
{
    return sc_graphs_edge(graphs, edge->distance, edge->from, edge->to);
}

static void remember(sc_pooling *pooling)
{
    const sc_model *model = &pooling->segment->model;
    uint32_t nodes = sc_routes_nodes(&model->routes);
    pooling->unit = sc_graphs_unit(&model->graphs);
    memcpy(pooling->ids, sc_routes_map(&model->routes)->ids, sizeof pooling->ids);
    for (pooled_edge edge = {0}; next_edge(&edge, nodes);) {
        SC_SET(*weight_of(&pooling->base, &edge), SC_GET(*weight_of(&model->graphs, &edge)));
    }
}

static sc_graphs make_graphs(apr_pool_t *pool, uint32_t capacity)
{
    sc_graphs graphs;
    sc_arena measure = {0};
    sc_graphs_place(&graphs, &measure, capacity);
    sc_graphs_place(&graphs, &(sc_arena){apr_pcalloc(pool, measure.used), 0}, capacity);
    return graphs;
}

sc_pooling *sc_pooling_make(apr_pool_t *pool, sc_segment *segment)
{
    uint32_t capacity = segment->model.graphs.capacity;
    sc_pooling *pooling = apr_palloc(pool, sizeof *pooling);
    *pooling = (sc_pooling){segment, .base = make_graphs(pool, capacity),
                            .pooled = make_graphs(pool, capacity)};
    remember(pooling);
    return pooling;
}

/* Returns its node here. The edges of a route that gets none are left to the servers that have it.
 */
static uint16_t adopt_route(sc_routes *routes, pooled_route *route, double scale)
{
    uint32_t node = sc_node_of(sc_routes_map(routes), route->id) % routes->capacity;
    if (node == SC_OTHER_NODE && sc_routes_nodes(routes) == routes->capacity) {
        return NO_NODE;
    }
    double known = node == SC_OTHER_NODE ? 0 : sc_routes_at(routes, node)->weight;
    route->figures.weight = SC_MAX(route->figures.weight * scale - known, 0);
    return (uint16_t)sc_routes_restore(routes, &route->id, &route->figures);
}

/* Fills `pooled`, with weights in this server's unit. */
static void read_pool(sc_pooling *pooling, sc_wire *wire, sc_time as_of)
{
    sc_model *model = &pooling->segment->model;
    sc_time half_life = pooling->segment->mining.half_life;
    sc_time stamped_at = 0;
    uint16_t routes = 0;
    code_head(wire, &stamped_at, &routes);
    double ageing = half_life == 0 ? 1 : exp2((double)(stamped_at - as_of) / (double)half_life);
    double scale = SC_MIN(ageing, LARGEST_AGEING_FACTOR) * sc_graphs_unit(&model->graphs);
    uint16_t nodes[SC_MAX_NODES] = {SC_OTHER_NODE};
    for (size_t i = 1; i < SC_MAX_NODES; i++) {
        pooled_route route = {0};
        if (i <= routes) {
            code_route(wire, &route);
        }
        nodes[i] =
            i <= routes && !wire->is_short ? adopt_route(&model->routes, &route, scale) : NO_NODE;
    }
    while (wire->in.length > 0 && !wire->is_short) {
        pooled_edge edge = {0};
        code_edge(wire, &edge);
        if (edge.distance >= 1 && edge.distance <= SC_MAX_DEPTH && nodes[edge.from] != NO_NODE &&
            nodes[edge.to] != NO_NODE) {
            SC_SET(
                *sc_graphs_edge(&pooling->pooled, edge.distance, nodes[edge.from], nodes[edge.to]),
                edge.count * scale);
        }
    }
}

/* Where a node has gone to another route, or all weights were scaled, the base says nothing. */
static double news_of(const sc_pooling *pooling, const pooled_edge *edge, double own)
{
    const sc_model *model = &pooling->segment->model;
    const uint32_t *ids = sc_routes_map(&model->routes)->ids;
    bool has_moved =
        (pooling->ids[edge->from] != 0 && pooling->ids[edge->from] != ids[edge->from]) ||
        (pooling->ids[edge->to] != 0 && pooling->ids[edge->to] != ids[edge->to]);
    return has_moved || sc_graphs_unit(&model->graphs) < pooling->unit
               ? 0
               : SC_MAX(own - SC_GET(*weight_of(&pooling->base, edge)), 0);
}

static void write_routes(const sc_model *model, sc_time as_of, sc_wire *wire)
{
    uint32_t nodes = sc_routes_nodes(&model->routes);
    code_head(wire, &as_of, &(uint16_t){nodes - 1});
    for (uint32_t node = 1; node < nodes; node++) {
        pooled_route route = {sc_routes_map(&model->routes)->ids[node],
                              *sc_routes_at(&model->routes, node)};
        route.figures.weight /= sc_graphs_unit(&model->graphs);
        code_route(wire, &route);
    }
}

/* Returns whether this server's graphs have gained anything. */
static bool add_up(sc_pooling *pooling, sc_wire *wire)
{
    const sc_model *model = &pooling->segment->model;
    double unit = sc_graphs_unit(&model->graphs);
    uint32_t nodes = sc_routes_nodes(&model->routes);
    bool has_gained = false;
    for (pooled_edge edge = {0}; next_edge(&edge, nodes);) {
        double own = SC_GET(*weight_of(&model->graphs, &edge));
        double sum =
            atomic_exchange(weight_of(&pooling->pooled, &edge), 0) + news_of(pooling, &edge, own);
        if (sum > own + SMALLEST_COUNT * unit) {
            SC_SET(*weight_of(&model->graphs, &edge), sum);
            has_gained = true;
        }
        edge.count = SC_MAX(sum, own) / unit;
        if (edge.count >= SMALLEST_COUNT) {
            code_edge(wire, &edge);
        }
    }
    return has_gained;
}

/* Counts are as of the graphs' last decay, not of now: the two would drift apart otherwise. */
sc_span sc_pooling_merge(sc_pooling *pooling, apr_pool_t *pool, sc_span value, sc_time now)
{
    sc_model *model = &pooling->segment->model;
    if (!sc_model_take(model)) {
        return (sc_span){0};
    }
    sc_time as_of = model->graphs.state->decayed_at != 0 ? model->graphs.state->decayed_at : now;
    if (sc_value_open(&value)) {
        read_pool(pooling, &(sc_wire){.in = value}, as_of);
    }
    sc_text merged = sc_value_begin(pool);
    write_routes(model, as_of, &(sc_wire){.out = &merged});
    model->state->imports += add_up(pooling, &(sc_wire){.out = &merged});
    remember(pooling);
    sc_model_release(model);
    return sc_value_seal(&merged);
}

bool sc_pooling_take_turn(sc_pooling *pooling, sc_member *member, apr_pool_t *pool, sc_time now)
{
    const char *key = sc_member_key(member, pool, "graphs");
    const char *turn = sc_member_key(member, pool, "graphs:turn");
    sc_batch *batch = sc_batch_make(pool);
    SC_COMMAND(batch, "SET", turn, "1", "NX", "PX", LONGEST_TURN_MS);
    SC_COMMAND(batch, "GETRANGE", key, "0", LAST_BYTE);
    const sc_redis_reply *replies = sc_member_run(member, batch);
    if (replies == NULL || replies[0].kind != SC_REPLY_TEXT) {
        return false;
    }
    sc_span merged = sc_pooling_merge(pooling, pool, replies[1].text, now);
    batch = sc_batch_make(pool);
    if (merged.data != NULL) {
        SC_COMMAND(batch, "PSETEX", key, STAY_MS);
        sc_batch_extend(batch, merged);
    }
    SC_COMMAND(batch, "DEL", turn);
    return sc_member_run(member, batch) != NULL;
}

void sc_pooling_take_in(sc_pooling *pooling, sc_member *member, apr_pool_t *pool, sc_time now)
{
    sc_batch *batch = sc_batch_make(pool);
    SC_COMMAND(batch, "GETRANGE", sc_member_key(member, pool, "graphs"), "0", LAST_BYTE);
    const sc_redis_reply *reply = sc_member_run(member, batch);
    if (reply != NULL && reply->kind == SC_REPLY_TEXT) {
        sc_pooling_merge(pooling, pool, reply->text, now);
    }
}
