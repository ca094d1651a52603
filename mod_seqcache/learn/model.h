/* All that is learned, in shared memory, so that a new miner carries on where the last one died.
 * No part of it refers to another by position, so a half-done update costs at most one step. */
#ifndef SC_LEARN_MODEL_H
#define SC_LEARN_MODEL_H

#include "base/lock.h"
#include "learn/forecast.h"
#include "learn/ring.h"
#include "learn/table.h"

typedef struct {
    uint32_t ring; /* steps; a power of two */
    uint32_t nodes;
    uint32_t sessions;
    uint32_t pages;        /* with a history */
    uint32_t rule_sources; /* pages with rules */
    uint32_t successors;   /* of each; 0 for SC_SUCCESSORS */
} sc_model_limits;

typedef struct {
    sc_lock miner;          /* an old and a new miner can overlap at a reload */
    _Atomic uint64_t steps; /* learned from */
    _Atomic uint64_t mining_runs;
    _Atomic uint32_t uses_heard; /* the store's count of uses when the ring was last drained */
    uint64_t steps_mined;
    sc_time mined_at;
    uint64_t imports; /* times that other servers' counts have changed the graphs */
} sc_model_state;

/* Its parts point to each other, so it must not be moved once it is placed. */
typedef struct {
    sc_model_state *state;
    sc_ring ring;
    sc_routes routes;
    sc_sessions sessions;
    sc_graphs graphs;
    sc_table table;
    sc_history history;
    sc_rules rules;
    sc_forecast forecast;
} sc_model;

void sc_model_place(sc_model *model, sc_arena *arena, const sc_model_limits *limits);

/* Prepares zeroed memory, once, before it is shared. */
bool sc_model_format(sc_model *model);

/* The miner's lock. Taking it mends what a dead holder left. */
bool sc_model_take(sc_model *model);
void sc_model_release(sc_model *model);

#endif
