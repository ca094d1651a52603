#include "learn/miner.h"

#include "learn/kctpg.h"

const sc_mining sc_mining_defaults = {.interval = 10 * SC_SECOND,
                                      .depth = 2,
                                      .noise = 0.05,
                                      .support = 2,
                                      .confidence = 0.05,
                                      .half_life = 6 * SC_HOUR,
                                      .session_timeout = 30 * SC_MINUTE};

const sc_option sc_mining_options[] = {
    {"interval", SC_VALUE_TIME, offsetof(sc_mining, interval), SC_MINER_PERIOD, SC_DAY, NULL},
    {"depth", SC_VALUE_COUNT, offsetof(sc_mining, depth), 1, SC_MAX_DEPTH, NULL},
    {"noise", SC_VALUE_NUMBER, offsetof(sc_mining, noise), 0, 1, NULL},
    {"support", SC_VALUE_COUNT, offsetof(sc_mining, support), 1, 1000, NULL},
    {"confidence", SC_VALUE_NUMBER, offsetof(sc_mining, confidence), 0, 1, NULL},
    {"half-life", SC_VALUE_TIME, offsetof(sc_mining, half_life), SC_SECOND, 365 * SC_DAY, NULL},
    {0}};

sc_miner *sc_miner_make(apr_pool_t *pool, sc_knowledge *knowledge, const sc_mining *settings)
{
    sc_miner *miner = apr_pcalloc(pool, sizeof *miner);
    miner->knowledge = knowledge;
    miner->settings = *settings;
    if (settings->k == 0) {
        miner->settings.k = settings->depth;
    }
    size_t nodes = knowledge->routes.capacity;
    for (size_t i = 0; i < SC_COUNT(miner->matrices); i++) {
        miner->matrices[i] = apr_palloc(pool, nodes * nodes * sizeof(double));
    }
    return miner;
}

static uint32_t count_route(sc_knowledge *knowledge, const sc_step *step)
{
    bool displaced;
    uint32_t node =
        sc_routes_count(&knowledge->routes, step, sc_graphs_unit(&knowledge->graphs), &displaced);
    if (displaced) {
        sc_graphs_merge(&knowledge->graphs, node, SC_OTHER_NODE);
    }
    return node;
}

void sc_miner_learn(sc_miner *miner, const sc_step *step)
{
    sc_knowledge *knowledge = miner->knowledge;
    sc_time timeout = miner->settings.session_timeout;
    uint32_t node = count_route(knowledge, step);
    sc_session *session = sc_sessions_open(&knowledge->sessions, step, timeout);
    uint32_t reach = SC_MIN(session->length, miner->settings.depth);
    for (uint32_t distance = 1; distance <= reach; distance++) {
        sc_graphs_add(&knowledge->graphs, distance, session->nodes[distance - 1], node);
    }
    sc_sessions_advance(&knowledge->sessions, session, step, node, timeout);
    SC_BUMP(knowledge->state->steps, 1);
}

const double *sc_miner_kctpg(sc_miner *miner)
{
    const sc_knowledge *knowledge = miner->knowledge;
    uint32_t nodes = sc_routes_nodes(&knowledge->routes);
    bool cacheable[SC_MAX_NODES];
    for (uint32_t node = 0; node < nodes; node++) {
        cacheable[node] = sc_routes_at(&knowledge->routes, node)->cacheable;
    }
    double **matrices = miner->matrices;
    sc_graphs_tpg(&knowledge->graphs, 1, nodes, matrices[0]);
    sc_kctpg(matrices[0], cacheable, nodes, miner->settings.k, miner->settings.noise, matrices[1],
             matrices[2]);
    return matrices[1];
}

void sc_miner_publish(sc_miner *miner)
{
    sc_knowledge *knowledge = miner->knowledge;
    const double *kctpg = sc_miner_kctpg(miner);
    uint32_t nodes = sc_routes_nodes(&knowledge->routes);

    sc_sheet *sheet = sc_table_draft(&knowledge->table);
    sheet->nodes = nodes;
    sheet->k = miner->settings.k;
    sheet->map = *sc_routes_map(&knowledge->routes);
    sheet->cacheable_nodes = 0;
    for (uint32_t node = 0; node < nodes; node++) {
        sheet->cacheable_nodes += sc_routes_at(&knowledge->routes, node)->cacheable;
    }
    for (size_t i = 0; i < (size_t)nodes * nodes; i++) {
        sheet->kctpg[i] = (float)kctpg[i];
    }
    sc_table_publish(&knowledge->table);
    SC_BUMP(knowledge->state->mining_runs, 1);
}

/* Returns whether an interval has passed, having aged the counts if so. */
static bool start_interval(sc_miner *miner, sc_time now)
{
    sc_knowledge *knowledge = miner->knowledge;
    sc_time elapsed = now - knowledge->state->mined_at;
    if (elapsed >= 0 && elapsed < miner->settings.interval) {
        return false;
    }
    knowledge->state->mined_at = now;
    double scale = sc_graphs_decay(&knowledge->graphs, now, miner->settings.half_life);
    if (scale != 1) {
        sc_routes_scale(&knowledge->routes, scale);
    }
    return true;
}

void sc_miner_run(sc_miner *miner, sc_time now)
{
    sc_knowledge *knowledge = miner->knowledge;
    sc_knowledge_state *state = knowledge->state;
    if (sc_lock_take(&state->miner) == SC_LOCK_FAILED) {
        return;
    }
    bool due = start_interval(miner, now);
    sc_step step;
    for (uint32_t room = knowledge->ring.capacity;
         room > 0 && sc_ring_pop(&knowledge->ring, now, &step); room--) {
        sc_miner_learn(miner, &step);
    }
    if (due && state->steps_mined != SC_GET(state->steps)) {
        sc_miner_publish(miner);
        state->steps_mined = SC_GET(state->steps);
    }
    sc_lock_release(&state->miner);
}
