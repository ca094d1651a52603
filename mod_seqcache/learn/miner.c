#include "learn/miner.h"

#include <string.h>

#define TICKS_PER_RESCALE 64
#define STEPS_AT_A_TIME 16
#define FEWEST_PAGES_THAT_FIT 4

/* In one run. More would teach nothing new, and weights are most of the work. */
#define MOST_WEIGHTS 128

const sc_mining sc_mining_defaults = {.interval = 10 * SC_SECOND,
                                      .depth = 2,
                                      .noise = 0.05,
                                      .support = 2,
                                      .confidence = 0.05,
                                      .half_life = 6 * SC_HOUR,
                                      .session_timeout = 30 * SC_MINUTE,
                                      .reading = {.support = 1, .doubt = 2}};

const sc_option sc_mining_options[] = {
    {"interval", SC_VALUE_TIME, offsetof(sc_mining, interval), SC_MINER_PERIOD, SC_DAY, NULL},
    {"depth", SC_VALUE_COUNT, offsetof(sc_mining, depth), 1, SC_MAX_DEPTH, NULL},
    {"noise", SC_VALUE_NUMBER, offsetof(sc_mining, noise), 0, 1, NULL},
    {"support", SC_VALUE_COUNT, offsetof(sc_mining, support), 1, 1000, NULL},
    {"confidence", SC_VALUE_NUMBER, offsetof(sc_mining, confidence), 0, 1, NULL},
    {"half-life", SC_VALUE_TIME, offsetof(sc_mining, half_life), SC_SECOND, 365 * SC_DAY, NULL},
    {0}};

sc_miner *sc_miner_make(apr_pool_t *pool, sc_model *model, const sc_mining *settings)
{
    sc_miner *miner = apr_pcalloc(pool, sizeof *miner);
    miner->model = model;
    miner->settings = *settings;
    if (settings->k == 0) {
        miner->settings.k = settings->depth;
    }
    miner->sheet = sc_table_blank_copy(&model->table, pool);
    size_t nodes = model->routes.capacity;
    miner->tpg = apr_palloc(pool, nodes * sizeof *miner->tpg);
    miner->kctpg = apr_palloc(pool, nodes * nodes * sizeof *miner->kctpg);
    return miner;
}

static uint32_t count_route(sc_miner *miner, const sc_step *step)
{
    sc_model *model = miner->model;
    bool displaced;
    uint32_t node =
        sc_routes_count(&model->routes, step, sc_graphs_unit(&model->graphs), &displaced);
    if (displaced) {
        sc_graphs_merge(&model->graphs, node, SC_OTHER_NODE);
        memset(miner->is_current, 0, sizeof miner->is_current);
    }
    return node;
}

static void show_trainer(sc_miner *miner, const sc_scales *scales, uint32_t page,
                         bool was_asked_for)
{
    const sc_history *history = &miner->model->history;
    sc_page_terms terms;
    if (sc_history_read(history, scales, page, &terms)) {
        sc_history_add_route_term(history, &terms);
        miner->trainer.observe(miner->trainer.state, &terms, was_asked_for);
    }
}

static void teach(sc_miner *miner, uint32_t page)
{
    const sc_history *history = &miner->model->history;
    sc_scales scales = sc_history_scales(history);
    show_trainer(miner, &scales, page, true);
    for (int i = 0; i < SC_CONTRAST_SAMPLES; i++) {
        show_trainer(miner, &scales, sc_history_sample(history, &miner->random), false);
    }
}

static float pages_that_fit(const sc_store *store)
{
    if (store == NULL) {
        return FEWEST_PAGES_THAT_FIT;
    }
    sc_store_usage usage = sc_store_measure(store);
    double pages = (double)usage.entries * (double)store->limits.capacity / SC_MAX(usage.bytes, 1);
    return (float)SC_MAX(SC_MIN(pages, store->limits.entries), FEWEST_PAGES_THAT_FIT);
}

/* The published KCTPG's row for a route, over the nodes in use now, or NULL. */
static const float *demand_from(sc_miner *miner, uint32_t route, float row[SC_MAX_NODES])
{
    sc_sheet *sheet = miner->sheet;
    sc_table_refresh(&miner->model->table, sheet);
    uint32_t from = sc_node_of(&sheet->map, route);
    if (from >= sheet->nodes) {
        return NULL;
    }
    const float *published = &sheet->kctpg[from * sheet->nodes];
    uint32_t nodes = sc_routes_nodes(&miner->model->routes);
    if (nodes <= sheet->nodes) {
        return published;
    }
    for (uint32_t to = 0; to < nodes; to++) {
        row[to] = to < sheet->nodes ? published[to] : 0;
    }
    return row;
}

static void count_page(sc_miner *miner, const sc_step *step, uint32_t node, bool begins_visit)
{
    sc_model *model = miner->model;
    sc_history *history = &model->history;
    bool is_cacheable = step->kind != SC_STEP_UNCACHEABLE && step->page != 0;
    if (sc_history_now(history) % TICKS_PER_RESCALE == 0) {
        sc_history_rescale(history, pages_that_fit(miner->store),
                           sc_forecast_click_gap(&model->forecast));
    }
    if (is_cacheable && miner->trainer.observe != NULL && miner->weights++ < MOST_WEIGHTS) {
        teach(miner, step->page);
    }
    float row[SC_MAX_NODES];
    sc_history_tick(history, begins_visit,
                    step->is_aside ? NULL : demand_from(miner, step->route, row),
                    sc_routes_nodes(&model->routes));
    if (is_cacheable) {
        sc_history_count(history, step->page, node, (float)step->cost / SC_MAX(step->size, 1));
    }
}

static void move_session(sc_miner *miner, sc_session *session, const sc_step *step, uint32_t node)
{
    sc_model *model = miner->model;
    const sc_mining *settings = &miner->settings;
    for (uint32_t distance = 1; distance <= SC_MIN(session->length, settings->depth); distance++) {
        sc_graphs_add(&model->graphs, distance, session->nodes[distance - 1], node);
    }
    miner->is_current[session->nodes[0]] = false;
    sc_forecast_leave(&model->forecast, session, step->page, &settings->reading,
                      settings->half_life != 0);
    sc_sessions_advance(&model->sessions, session, step, node, settings->session_timeout);
    sc_forecast_arrive(&model->forecast, session, &settings->reading);
}

void sc_miner_learn(sc_miner *miner, const sc_step *step)
{
    sc_model *model = miner->model;
    if (step->is_aside) {
        count_page(miner, step, SC_OTHER_NODE, false);
        return;
    }
    uint32_t node = count_route(miner, step);
    sc_session *session = sc_sessions_open(&model->sessions, step, miner->settings.session_timeout);
    count_page(miner, step, node, session->length == 0);
    move_session(miner, session, step, node);
    SC_BUMP(model->state->steps, 1);
}

const double *sc_miner_kctpg(sc_miner *miner, uint32_t nodes)
{
    const sc_model *model = miner->model;
    const sc_mining *settings = &miner->settings;
    double cacheable[SC_MAX_NODES];
    for (uint32_t node = 0; node < nodes; node++) {
        cacheable[node] = sc_routes_at(&model->routes, node)->cacheable;
        if (!miner->is_current[node]) {
            double row[SC_MAX_NODES];
            sc_graphs_tpg_row(&model->graphs, 1, nodes, node, row);
            sc_edge_list_make(&miner->tpg[node], row, nodes, settings->noise);
            miner->is_current[node] = true;
        }
    }
    for (uint32_t from = 0; from < nodes; from++) {
        sc_kctpg_row(miner->tpg, cacheable, nodes, from, settings->k, settings->noise,
                     &miner->kctpg[from * nodes]);
    }
    return miner->kctpg;
}

void sc_miner_publish(sc_miner *miner)
{
    sc_model *model = miner->model;
    uint32_t nodes = sc_routes_nodes(&model->routes);
    const double *kctpg = sc_miner_kctpg(miner, nodes);

    sc_sheet *sheet = sc_table_draft(&model->table);
    sheet->nodes = nodes;
    sheet->k = miner->settings.k;
    sheet->map = *sc_routes_map(&model->routes);
    sheet->cacheable_nodes = 0;
    for (uint32_t node = 0; node < nodes; node++) {
        sheet->cacheable_nodes += sc_routes_at(&model->routes, node)->cacheable;
    }
    for (size_t i = 0; i < (size_t)nodes * nodes; i++) {
        sheet->kctpg[i] = (float)kctpg[i];
    }
    sc_table_publish(&model->table);
    SC_BUMP(model->state->mining_runs, 1);
}

bool sc_miner_is_due(const sc_miner *miner, sc_time now)
{
    sc_time elapsed = now - miner->model->state->mined_at;
    return elapsed < 0 || elapsed >= miner->settings.interval;
}

/* Returns whether an interval has passed, having aged the counts if so. */
static bool start_interval(sc_miner *miner, sc_time now)
{
    sc_model *model = miner->model;
    if (!sc_miner_is_due(miner, now)) {
        return false;
    }
    model->state->mined_at = now;
    double scale = sc_graphs_decay(&model->graphs, now, miner->settings.half_life);
    if (scale != 1) {
        sc_routes_scale(&model->routes, scale);
    }
    return true;
}

/* Learning mostly waits for memory, so the rows of several steps are fetched together. Returns
 * whether the ring may have more. */
static bool learn_some(sc_miner *miner, sc_time now)
{
    sc_model *model = miner->model;
    sc_step steps[STEPS_AT_A_TIME];
    uint32_t pages[STEPS_AT_A_TIME];
    size_t count = 0;
    for (; count < STEPS_AT_A_TIME && sc_ring_pop(&model->ring, now, &steps[count]); count++) {
        pages[count] = steps[count].page;
    }
    sc_history_expect(&model->history, pages, count);
    sc_rules_expect(&model->rules, pages, count);
    for (size_t i = 0; i < count; i++) {
        sc_miner_learn(miner, &steps[i]);
        if (miner->listener.hear != NULL) {
            miner->listener.hear(miner->listener.state, &steps[i], now);
        }
    }
    return count == STEPS_AT_A_TIME;
}

void sc_miner_run(sc_miner *miner, sc_time now)
{
    sc_model *model = miner->model;
    sc_model_state *state = model->state;
    if (!sc_model_take(model)) {
        return;
    }
    miner->weights = 0;
    bool due = start_interval(miner, now);
    uint32_t uses = miner->store != NULL ? sc_store_uses(miner->store) : 0;
    for (uint32_t taken = 0; taken < model->ring.capacity && learn_some(miner, now);) {
        taken += STEPS_AT_A_TIME;
    }
    SC_SET(state->uses_heard, uses);
    bool has_imports = miner->imports != state->imports;
    if (has_imports) {
        miner->imports = state->imports;
        memset(miner->is_current, 0, sizeof miner->is_current);
    }
    if (has_imports || (due && state->steps_mined != SC_GET(state->steps))) {
        sc_miner_publish(miner);
        state->steps_mined = SC_GET(state->steps);
    }
    if (miner->trainer.end_round != NULL) {
        miner->trainer.end_round(miner->trainer.state, now);
    }
    sc_model_release(model);
}
