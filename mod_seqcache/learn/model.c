#include "learn/model.h"

void sc_knowledge_place(sc_knowledge *knowledge, sc_arena *arena, const sc_knowledge_limits *limits)
{
    knowledge->state = sc_arena_take(arena, 1, sizeof *knowledge->state);
    sc_ring_place(&knowledge->ring, arena, limits->ring, sizeof(sc_step));
    sc_routes_place(&knowledge->routes, arena, limits->nodes);
    sc_sessions_place(&knowledge->sessions, arena, limits->sessions);
    sc_graphs_place(&knowledge->graphs, arena, limits->nodes);
    sc_table_place(&knowledge->table, arena, limits->nodes);
    sc_history_place(&knowledge->history, arena, limits->pages);
    sc_rules_place(&knowledge->rules, arena, limits->rule_sources, limits->successors);
    sc_outlook_place(&knowledge->outlook, arena, &knowledge->history, &knowledge->rules);
}

bool sc_knowledge_format(sc_knowledge *knowledge)
{
    return sc_lock_init(&knowledge->state->miner);
}

bool sc_knowledge_take(sc_knowledge *knowledge)
{
    sc_lock_result result = sc_lock_take(&knowledge->state->miner);
    if (result == SC_LOCK_INHERITED) {
        sc_routes_remap(&knowledge->routes);
    }
    return result != SC_LOCK_FAILED;
}

void sc_knowledge_release(sc_knowledge *knowledge)
{
    sc_lock_release(&knowledge->state->miner);
}
