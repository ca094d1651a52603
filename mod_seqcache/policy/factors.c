#include "policy/factors.h"

#include "base/seqlock.h"
#include "learn/kctpg.h"

/* Factors are scaled to a mean of 1, and a route that nothing leads to still gets this much. */
#define LEAST_FACTOR 0.01

struct sc_factors {
    sc_policy_context context;
    sc_sheet *sheet; /* for its map of routes */
};

typedef struct {
    sc_policy_context context;
    uint32_t edition; /* of the table, when `reach` was worked out */
    uint32_t nodes;
    double *reach;     /* the sum of TPG(1) to TPG(depth), or of Markov's powers in their place */
    sc_edge_list *tpg; /* working room */
} factor_trainer;

sc_factors *sc_factors_make(apr_pool_t *pool, const sc_policy_context *context)
{
    if (context->choice.predict == SC_PREDICT_NOTHING) {
        return NULL;
    }
    sc_factors *factors = apr_palloc(pool, sizeof *factors);
    *factors = (sc_factors){*context, sc_table_blank_copy(&context->model->table, pool)};
    return factors;
}

void sc_factors_refresh(void *state, const sc_candidate *newcomer)
{
    sc_factors *factors = state;
    if (factors != NULL) {
        sc_table_refresh(&factors->context.model->table, factors->sheet);
    }
}

double sc_factor_of(const sc_factors *factors, const sc_candidate *page)
{
    if (factors == NULL) {
        return 1;
    }
    SC_RACY_READS_BEGIN();
    float offset = factors->context.weights->factors[sc_node_of(&factors->sheet->map, page->route)];
    SC_RACY_READS_END();
    return 1 + offset;
}

static void work_out_reach(factor_trainer *trainer)
{
    const sc_policy_context *context = &trainer->context;
    const sc_graphs *graphs = &context->model->graphs;
    uint32_t depth = context->choice.depth != 0 ? context->choice.depth : context->mining.depth;
    uint32_t nodes = trainer->nodes = sc_routes_nodes(&context->model->routes);
    sc_graphs_tpg(graphs, 1, nodes, trainer->reach);
    if (context->choice.predict == SC_PREDICT_MARKOV) {
        for (uint32_t from = 0; from < nodes; from++) {
            sc_edge_list_make(&trainer->tpg[from], &trainer->reach[from * nodes], nodes, 0);
        }
        for (uint32_t from = 0; from < nodes; from++) {
            sc_sum_powers(trainer->tpg, nodes, from, depth, &trainer->reach[from * nodes]);
        }
        return;
    }
    for (uint32_t distance = 2; distance <= depth; distance++) {
        for (uint32_t from = 0; from < nodes; from++) {
            double row[SC_MAX_NODES];
            sc_graphs_tpg_row(graphs, distance, nodes, from, row);
            for (size_t to = 0; to < nodes; to++) {
                trainer->reach[from * nodes + to] += row[to];
            }
        }
    }
}

/* How many sessions, or stored pages, each route has. */
static void count_sources(const factor_trainer *trainer, sc_time now, uint32_t counts[SC_MAX_NODES])
{
    const sc_policy_context *context = &trainer->context;
    if (context->choice.predict != SC_PREDICT_SCACHE) {
        sc_sessions_count(&context->model->sessions, now, context->mining.session_timeout,
                          trainer->nodes, counts);
        return;
    }
    const sc_node_map *map = sc_routes_map(&context->model->routes);
    for (uint32_t node = 0; node < trainer->nodes; node++) {
        counts[node] = node == SC_OTHER_NODE ? 0 : sc_store_census(context->store, map->ids[node]);
    }
}

static void publish_factors(void *state, sc_time now)
{
    factor_trainer *trainer = state;
    uint32_t edition = sc_table_edition(&trainer->context.model->table);
    if (edition != trainer->edition) {
        trainer->edition = edition;
        work_out_reach(trainer);
    }
    uint32_t counts[SC_MAX_NODES];
    double demand[SC_MAX_NODES] = {0};
    double sum = 0;
    count_sources(trainer, now, counts);
    for (size_t from = 0; from < trainer->nodes; from++) {
        for (size_t to = 0; counts[from] > 0 && to < trainer->nodes; to++) {
            double part = counts[from] * trainer->reach[from * trainer->nodes + to];
            demand[to] += part;
            sum += part;
        }
    }
    for (size_t node = 0; node < trainer->nodes; node++) {
        double factor = sum == 0 ? 1 : SC_MAX(demand[node] / sum * trainer->nodes, LEAST_FACTOR);
        trainer->context.weights->factors[node] = (float)(factor - 1);
    }
}

sc_trainer sc_factors_trainer(apr_pool_t *pool, const sc_policy_context *context)
{
    if (context->choice.predict == SC_PREDICT_NOTHING) {
        return (sc_trainer){0};
    }
    size_t nodes = context->model->routes.capacity;
    factor_trainer *trainer = apr_palloc(pool, sizeof *trainer);
    *trainer = (factor_trainer){*context,
                                .reach = apr_palloc(pool, nodes * nodes * sizeof *trainer->reach),
                                .tpg = apr_palloc(pool, nodes * sizeof *trainer->tpg)};
    return (sc_trainer){trainer, .end_round = publish_factors};
}

void sc_factors_adjust_mining(const sc_policy_choice *choice, sc_mining *mining)
{
    mining->depth = SC_MAX(mining->depth, choice->depth);
}
