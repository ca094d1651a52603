/* What is learned of the whole site and of each route, in the state file. */
#include "state/saved.h"

#include <stdlib.h>
#include <string.h>

#define LARGEST_LOG 30
#define LARGEST_FACTOR 1000

typedef struct {
    uint64_t key_seed; /* pages are known by hashes under it */
    double unit;
    sc_time decayed_at;
    sc_scales scales;
    float log_gap;
    sc_term_factors seq[SC_SEQ_MODELS];
    sc_tuned log_p, q, log_scale;
} saved_site;

typedef struct {
    uint8_t node;
    uint32_t id;
    sc_route figures;
    double requests;
    float demand;
    sc_route_returns returns;
    sc_term_factors seq[SC_SEQ_MODELS];
} saved_route;

typedef struct {
    uint8_t distance, from, to;
    double weight;
} saved_edge;

static void code_factors(sc_wire *wire, sc_term_factors factors[SC_SEQ_MODELS])
{
    for (size_t model = 0; model < SC_SEQ_MODELS; model++) {
        sc_wire_floats(wire, factors[model].offsets, SC_TERMS, -1, LARGEST_FACTOR);
        sc_wire_floats(wire, factors[model].evidence, SC_TERMS, 0, LARGEST_FACTOR);
    }
}

static void code_tuned(sc_wire *wire, sc_tuned *tuned)
{
    sc_wire_floats(wire, &tuned->offset, 1, -LARGEST_LOG, LARGEST_LOG);
    sc_wire_floats(wire, &tuned->evidence, 1, 0, LARGEST_FACTOR);
}

static void code_site(sc_wire *wire, saved_site *site)
{
    sc_wire_u64(wire, &site->key_seed);
    sc_wire_double(wire, &site->unit, 1, SC_LARGEST_WEIGHT);
    sc_wire_moment(wire, &site->decayed_at);
    sc_wire_u32(wire, &site->scales.tick);
    sc_wire_floats(wire, &site->scales.pages_that_fit, 1, 1, SC_LARGEST_FLOAT);
    sc_wire_floats(wire, &site->scales.click_gap, 1, 1, SC_LARGEST_FLOAT);
    for (size_t term = 0; term < SC_FREQUENCY_TERMS; term++) {
        sc_wire_double(wire, &site->scales.requests[term], 0, SC_LARGEST_FLOAT);
    }
    sc_wire_double(wire, &site->scales.visits, 0, SC_LARGEST_FLOAT);
    sc_wire_floats(wire, &site->log_gap, 1, -1, LARGEST_LOG);
    code_factors(wire, site->seq);
    code_tuned(wire, &site->log_p);
    code_tuned(wire, &site->q);
    code_tuned(wire, &site->log_scale);
}

static void code_figures(sc_wire *wire, sc_route *route)
{
    sc_wire_bytes(wire, route->name, SC_ROUTE_NAME_SIZE);
    sc_wire_bool(wire, &route->cacheable);
    sc_wire_double(wire, &route->weight, 0, SC_LARGEST_WEIGHT);
    sc_wire_floats(wire, &route->lifetime, 1, 0, SC_LARGEST_FLOAT);
    sc_wire_u64(wire, &route->steps);
    sc_wire_u64(wire, &route->hits);
    sc_wire_u64(wire, &route->misses);
    sc_wire_u64(wire, &route->miss_cost);
    sc_wire_u64(wire, &route->saved);
}

static void code_route(sc_wire *wire, saved_route *route)
{
    sc_wire_u8(wire, &route->node);
    sc_wire_u32(wire, &route->id);
    code_figures(wire, &route->figures);
    sc_wire_double(wire, &route->requests, 0, SC_LARGEST_FLOAT);
    sc_wire_floats(wire, &route->demand, 1, 0, SC_LARGEST_FLOAT);
    sc_wire_floats(wire, route->returns.chances, SC_MAX_DEPTH, 0, SC_HALVING_CHANCES);
    sc_wire_floats(wire, route->returns.returns, SC_MAX_DEPTH, 0, SC_HALVING_CHANCES);
    sc_wire_floats(wire, route->returns.forecast, SC_MAX_DEPTH, 0, 1);
    code_factors(wire, route->seq);
}

static void code_edge(sc_wire *wire, saved_edge *edge)
{
    sc_wire_u8(wire, &edge->distance);
    sc_wire_u8(wire, &edge->from);
    sc_wire_u8(wire, &edge->to);
    sc_wire_double(wire, &edge->weight, 0, SC_LARGEST_WEIGHT);
}

static void save_site(const sc_segment *segment, sc_rows *rows)
{
    const sc_model *model = &segment->model;
    const sc_weights *weights = segment->weights;
    saved_site site = {segment->cache.header->key_seed,
                       sc_graphs_unit(&model->graphs),
                       model->graphs.state->decayed_at,
                       sc_history_scales(&model->history),
                       model->forecast.state->log_gap,
                       {weights->seq[0].common, weights->seq[1].common},
                       weights->log_p,
                       weights->q,
                       weights->log_scale};
    sc_wire wire = sc_rows_begin(rows);
    code_site(&wire, &site);
    sc_rows_end(rows, SC_ROW_SITE);
}

bool sc_load_site(sc_loading *loading, sc_wire *wire)
{
    saved_site site = {0};
    code_site(wire, &site);
    sc_model *model = &loading->segment->model;
    sc_weights *weights = loading->segment->weights;
    loading->segment->cache.header->key_seed = site.key_seed;
    SC_SET(model->graphs.state->growth, site.unit - 1);
    model->graphs.state->decayed_at = site.decayed_at;
    model->history.state->scales = site.scales;
    sc_history_rescale(&model->history, site.scales.pages_that_fit, site.scales.click_gap);
    model->forecast.state->log_gap = site.log_gap;
    for (size_t model = 0; model < SC_SEQ_MODELS; model++) {
        weights->seq[model].common = site.seq[model];
    }
    weights->log_p = site.log_p;
    weights->q = site.q;
    weights->log_scale = site.log_scale;
    return sc_wire_is_whole(wire);
}

static saved_route gather_route(const sc_segment *segment, uint32_t node)
{
    const sc_model *model = &segment->model;
    const sc_seq_weights *seq = segment->weights->seq;
    return (saved_route){(uint8_t)node,
                         sc_routes_map(&model->routes)->ids[node],
                         *sc_routes_at(&model->routes, node),
                         model->history.state->route_requests[node],
                         model->history.state->route_demand[node],
                         model->forecast.state->routes[node],
                         {seq[0].by_node[node], seq[1].by_node[node]}};
}

bool sc_load_route(sc_loading *loading, sc_wire *wire)
{
    saved_route route = {0};
    code_route(wire, &route);
    sc_model *model = &loading->segment->model;
    uint32_t node = sc_routes_restore(
        &model->routes, route.node == SC_OTHER_NODE ? NULL : &route.id, &route.figures);
    loading->nodes[route.node] = (uint8_t)node;
    model->history.state->route_requests[node] += route.requests;
    model->history.state->route_demand[node] += route.demand;
    if (node != SC_OTHER_NODE || route.node == SC_OTHER_NODE) {
        model->forecast.state->routes[node] = route.returns;
        for (size_t model = 0; model < SC_SEQ_MODELS; model++) {
            loading->segment->weights->seq[model].by_node[node] = route.seq[model];
        }
    }
    return sc_wire_is_whole(wire);
}

static void save_edges(const sc_graphs *graphs, uint32_t distance, uint32_t nodes, sc_rows *rows)
{
    for (uint32_t from = 0; from < nodes; from++) {
        for (uint32_t to = 0; to < nodes; to++) {
            saved_edge edge = {distance, from, to,
                               SC_GET(*sc_graphs_edge(graphs, distance, from, to))};
            if (edge.weight != 0) {
                sc_wire wire = sc_rows_begin(rows);
                code_edge(&wire, &edge);
                sc_rows_end(rows, SC_ROW_EDGE);
            }
        }
    }
}

bool sc_load_edge(sc_loading *loading, sc_wire *wire)
{
    saved_edge edge = {0};
    code_edge(wire, &edge);
    if (edge.distance < 1 || edge.distance > SC_MAX_DEPTH) {
        return false;
    }
    SC_BUMP(*sc_graphs_edge(&loading->segment->model.graphs, edge.distance,
                            loading->nodes[edge.from], loading->nodes[edge.to]),
            edge.weight);
    return sc_wire_is_whole(wire);
}

static int heaviest_first(const void *a, const void *b)
{
    const saved_route *left = a;
    const saved_route *right = b;
    int order = (left->figures.weight < right->figures.weight) -
                (left->figures.weight > right->figures.weight);
    return order != 0 ? order : left->node - right->node;
}

/* The heaviest go first, so that they get the nodes of a smaller cache. */
void sc_save_routes(const sc_segment *segment, sc_rows *rows)
{
    save_site(segment, rows);
    uint32_t nodes = sc_routes_nodes(&segment->model.routes);
    saved_route *routes = apr_palloc(rows->row.pool, nodes * sizeof *routes);
    for (uint32_t node = 0; node < nodes; node++) {
        routes[node] = gather_route(segment, node);
    }
    qsort(routes, nodes, sizeof *routes, heaviest_first);
    for (uint32_t i = 0; i < nodes; i++) {
        sc_wire wire = sc_rows_begin(rows);
        code_route(&wire, &routes[i]);
        sc_rows_end(rows, SC_ROW_ROUTE);
    }
    for (uint32_t distance = 1; distance <= SC_MAX_DEPTH; distance++) {
        save_edges(&segment->model.graphs, distance, nodes, rows);
    }
}
