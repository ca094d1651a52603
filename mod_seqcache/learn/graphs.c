#include "learn/graphs.h"

#include <math.h>

/* Weights are scaled down once the unit has doubled this often. */
#define MAX_DOUBLINGS 200

static size_t edge_count(const sc_graphs *graphs)
{
    return (size_t)SC_MAX_DEPTH * graphs->capacity * graphs->capacity;
}

void sc_graphs_place(sc_graphs *graphs, sc_arena *arena, uint32_t capacity)
{
    graphs->capacity = capacity;
    graphs->state = sc_arena_take(arena, 1, sizeof *graphs->state);
    graphs->edges = sc_arena_take(arena, edge_count(graphs), sizeof *graphs->edges);
}

static _Atomic double *row_of(const sc_graphs *graphs, uint32_t distance, uint32_t from)
{
    return &graphs->edges[((size_t)(distance - 1) * graphs->capacity + from) * graphs->capacity];
}

_Atomic double *sc_graphs_edge(const sc_graphs *graphs, uint32_t distance, uint32_t from,
                               uint32_t to)
{
    return &row_of(graphs, distance, from)[to];
}

double sc_graphs_unit(const sc_graphs *graphs)
{
    return 1 + SC_GET(graphs->state->growth);
}

void sc_graphs_add(sc_graphs *graphs, uint32_t distance, uint32_t from, uint32_t to)
{
    if (from < graphs->capacity && to < graphs->capacity) {
        SC_BUMP(row_of(graphs, distance, from)[to], sc_graphs_unit(graphs));
    }
}

double sc_graphs_decay(sc_graphs *graphs, sc_time now, sc_time half_life)
{
    sc_graphs_state *state = graphs->state;
    sc_time elapsed = state->decayed_at == 0 ? 0 : now - state->decayed_at;
    state->decayed_at = now;
    if (half_life == 0 || elapsed <= 0) {
        return 1;
    }
    double doublings = SC_MIN((double)elapsed / (double)half_life, MAX_DOUBLINGS);
    double unit = sc_graphs_unit(graphs) * exp2(doublings);
    if (unit < exp2(MAX_DOUBLINGS)) {
        SC_SET(state->growth, unit - 1);
        return 1;
    }
    for (size_t i = 0; i < edge_count(graphs); i++) {
        if (SC_GET(graphs->edges[i]) != 0) {
            SC_SET(graphs->edges[i], SC_GET(graphs->edges[i]) / unit);
        }
    }
    SC_SET(state->growth, 0);
    return 1 / unit;
}

static void move_edge(_Atomic double *edge, _Atomic double *into)
{
    double weight = SC_GET(*edge);
    if (weight != 0) {
        SC_SET(*edge, 0);
        SC_BUMP(*into, weight);
    }
}

void sc_graphs_merge(sc_graphs *graphs, uint32_t node, uint32_t into)
{
    for (uint32_t distance = 1; distance <= SC_MAX_DEPTH; distance++) {
        for (uint32_t to = 0; to < graphs->capacity; to++) {
            move_edge(&row_of(graphs, distance, node)[to], &row_of(graphs, distance, into)[to]);
        }
        for (uint32_t from = 0; from < graphs->capacity; from++) {
            _Atomic double *row = row_of(graphs, distance, from);
            move_edge(&row[node], &row[into]);
        }
    }
}

/* Returns the row's sum. */
static double copy_row(const _Atomic double *row, uint32_t nodes, double *copy)
{
    double sum = 0;
    for (uint32_t to = 0; to < nodes; to++) {
        copy[to] = SC_GET(row[to]);
        sum += copy[to];
    }
    return sum;
}

static void divide(double *row, uint32_t nodes, double divisor)
{
    for (size_t to = 0; divisor > 0 && to < nodes; to++) {
        row[to] /= divisor;
    }
}

void sc_graphs_tg(const sc_graphs *graphs, uint32_t distance, uint32_t nodes, double *matrix)
{
    for (uint32_t from = 0; from < nodes; from++, matrix += nodes) {
        copy_row(row_of(graphs, distance, from), nodes, matrix);
        divide(matrix, nodes, sc_graphs_unit(graphs));
    }
}

void sc_graphs_tpg_row(const sc_graphs *graphs, uint32_t distance, uint32_t nodes, uint32_t from,
                       double *row)
{
    divide(row, nodes, copy_row(row_of(graphs, distance, from), nodes, row));
}

void sc_graphs_tpg(const sc_graphs *graphs, uint32_t distance, uint32_t nodes, double *matrix)
{
    for (uint32_t from = 0; from < nodes; from++, matrix += nodes) {
        sc_graphs_tpg_row(graphs, distance, nodes, from, matrix);
    }
}
