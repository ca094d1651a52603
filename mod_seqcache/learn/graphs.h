/* The transition graphs: TG(d) counts pairs of routes exactly d steps apart in one session. The
 * miner alone writes them; anyone may read.
 *
 * Old counts do not shrink. Each new one weighs more instead, so decay costs nothing per edge. */
#ifndef SC_LEARN_GRAPHS_H
#define SC_LEARN_GRAPHS_H

#include "base/arena.h"

#define SC_MAX_DEPTH 6

typedef struct {
    _Atomic double growth; /* the unit less one, so that zeroed memory is valid */
    sc_time decayed_at;
} sc_graphs_state;

typedef struct {
    uint32_t capacity; /* nodes */
    sc_graphs_state *state;
    _Atomic double *edges;
} sc_graphs;

void sc_graphs_place(sc_graphs *graphs, sc_arena *arena, uint32_t capacity);

/* What a step weighs now. */
double sc_graphs_unit(const sc_graphs *graphs);

/* `distance` is from 1 to SC_MAX_DEPTH. */
void sc_graphs_add(sc_graphs *graphs, uint32_t distance, uint32_t from, uint32_t to);

/* Its weight, in which a step counts for sc_graphs_unit. */
_Atomic double *sc_graphs_edge(const sc_graphs *graphs, uint32_t distance, uint32_t from,
                               uint32_t to);

/* Ages the counts up to `now`; a half-life of 0 keeps them whole. Returns the factor by which all
 * weights were scaled to stay in range, nearly always 1. */
double sc_graphs_decay(sc_graphs *graphs, sc_time now, sc_time half_life);

/* Moves all edges of one node to another. */
void sc_graphs_merge(sc_graphs *graphs, uint32_t node, uint32_t into);

/* Write TG(distance) and TPG(distance) of the first `nodes` nodes, as a square matrix by rows. */
void sc_graphs_tg(const sc_graphs *graphs, uint32_t distance, uint32_t nodes, double *matrix);
void sc_graphs_tpg(const sc_graphs *graphs, uint32_t distance, uint32_t nodes, double *matrix);

void sc_graphs_tpg_row(const sc_graphs *graphs, uint32_t distance, uint32_t nodes, uint32_t from,
                       double *row);

#endif
