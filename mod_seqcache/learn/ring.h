/* Carries steps from any number of workers to the one miner. Nobody waits: a full ring drops. */
#ifndef SC_RING_H
#define SC_RING_H

#include "base/arena.h"
#include "learn/step.h"

/* A cell that was reserved but not filled for this long belongs to a dead or frozen worker. */
#define SC_RING_PATIENCE SC_SECOND

typedef struct {
    uint32_t capacity; /* a power of two */
    struct sc_ring_state *state;
    struct sc_ring_cell *cells;
} sc_ring;

/* Zeroed memory is an empty ring. */
void sc_ring_place(sc_ring *ring, sc_arena *arena, uint32_t capacity);

void sc_ring_push(sc_ring *ring, const sc_step *step);

/* For the miner alone. Returns false if no step is ready. */
bool sc_ring_pop(sc_ring *ring, sc_time now, sc_step *step);

uint64_t sc_ring_dropped(const sc_ring *ring);

#endif
