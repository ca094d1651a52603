/* Carries items of one size from the workers to the maintenance process. Nobody waits: a full ring
 * drops. */
#ifndef SC_LEARN_RING_H
#define SC_LEARN_RING_H

#include "base/arena.h"

/* A cell that was reserved but not filled for this long belongs to a dead or frozen worker. */
#define SC_RING_PATIENCE SC_SECOND

typedef struct {
    uint32_t capacity; /* a power of two */
    size_t item_size;  /* a multiple of 8 */
    struct sc_ring_state *state;
    char *cells;
} sc_ring;

/* Zeroed memory is an empty ring. */
void sc_ring_place(sc_ring *ring, sc_arena *arena, uint32_t capacity, size_t item_size);

void sc_ring_push(sc_ring *ring, const void *item);

/* For the maintenance process alone. Returns false if no item is ready. */
bool sc_ring_pop(sc_ring *ring, sc_time now, void *item);

uint64_t sc_ring_dropped(const sc_ring *ring);

bool sc_ring_is_sound(const sc_ring *ring);

#endif
