#include "learn/model.h"

void sc_model_place(sc_model *model, sc_arena *arena, const sc_model_limits *limits)
{
    model->state = sc_arena_take(arena, 1, sizeof *model->state);
    sc_ring_place(&model->ring, arena, limits->ring, sizeof(sc_step));
    sc_routes_place(&model->routes, arena, limits->nodes);
    sc_sessions_place(&model->sessions, arena, limits->sessions);
    sc_graphs_place(&model->graphs, arena, limits->nodes);
    sc_table_place(&model->table, arena, limits->nodes);
    sc_history_place(&model->history, arena, limits->pages);
    sc_rules_place(&model->rules, arena, limits->rule_sources, limits->successors);
    sc_forecast_place(&model->forecast, arena, &model->history, &model->rules);
}

bool sc_model_format(sc_model *model)
{
    return sc_lock_init(&model->state->miner);
}

bool sc_model_take(sc_model *model)
{
    sc_lock_result result = sc_lock_take(&model->state->miner);
    if (result == SC_LOCK_INHERITED) {
        sc_routes_remap(&model->routes);
    }
    return result != SC_LOCK_FAILED;
}

void sc_model_release(sc_model *model)
{
    sc_lock_release(&model->state->miner);
}
