#include "learn/ring.h"

#include "base/assert.h"
#include "base/hash.h"

#include <string.h>

typedef struct sc_ring_state {
    _Alignas(SC_CACHE_LINE) _Atomic uint64_t reserved;
    _Alignas(SC_CACHE_LINE) _Atomic uint64_t taken;
    _Atomic uint64_t dropped;
    sc_time stalled_since; /* the reader's; 0 while items flow */
} sc_ring_state;

typedef struct sc_ring_cell {
    _Atomic uint32_t stamp; /* its position plus one, once it is filled */
    uint32_t checksum;      /* a worker that was given up on may write over a later item */
    char item[];
} sc_ring_cell;

void sc_ring_place(sc_ring *ring, sc_arena *arena, uint32_t capacity, size_t item_size)
{
    ring->item_size = item_size;
    ring->capacity = capacity;
    ring->state = sc_arena_take(arena, 1, sizeof *ring->state);
    ring->cells = sc_arena_take(arena, capacity, sizeof(sc_ring_cell) + item_size);
}

static sc_ring_cell *cell_at(const sc_ring *ring, uint64_t position)
{
    size_t index = position & (ring->capacity - 1);
    return (sc_ring_cell *)(ring->cells + index * (sizeof(sc_ring_cell) + ring->item_size));
}

static uint32_t checksum(const sc_ring *ring, const void *item)
{
    return (uint32_t)sc_hash(item, ring->item_size, 0);
}

static bool reserve(sc_ring *ring, uint64_t *position)
{
    sc_ring_state *state = ring->state;
    do {
        uint64_t taken = atomic_load_explicit(&state->taken, memory_order_acquire);
        *position = SC_GET(state->reserved);
        /* `taken` may be out of date, so only the reader can tell that there are too many. */
        if (!SC_ASSERT(taken <= *position) || *position - taken >= ring->capacity) {
            return false;
        }
    } while (!atomic_compare_exchange_weak(&state->reserved, position, *position + 1));
    return true;
}

void sc_ring_push(sc_ring *ring, const void *item)
{
    uint64_t position;
    if (!reserve(ring, &position)) {
        SC_ADD(ring->state->dropped, 1);
        return;
    }
    sc_ring_cell *cell = cell_at(ring, position);
    memcpy(cell->item, item, ring->item_size);
    cell->checksum = checksum(ring, item);
    atomic_store_explicit(&cell->stamp, (uint32_t)position + 1, memory_order_release);
}

static bool has_waited_enough(sc_ring_state *state, sc_time now)
{
    if (state->stalled_since == 0 || state->stalled_since > now) {
        state->stalled_since = now;
    }
    return now - state->stalled_since >= SC_RING_PATIENCE;
}

bool sc_ring_pop(sc_ring *ring, sc_time now, void *item)
{
    sc_ring_state *state = ring->state;
    for (uint32_t tries = 0; tries < ring->capacity; tries++) {
        uint64_t position = SC_GET(state->taken);
        uint64_t reserved = SC_GET(state->reserved);
        if (position == reserved) {
            return false;
        }
        if (!SC_ASSERT(reserved - position <= ring->capacity)) {
            atomic_store(&state->taken, reserved); /* empty, it flows again */
            return false;
        }
        const sc_ring_cell *cell = cell_at(ring, position);
        bool sound =
            atomic_load_explicit(&cell->stamp, memory_order_acquire) == (uint32_t)position + 1;
        if (sound) {
            memcpy(item, cell->item, ring->item_size);
            sound = checksum(ring, item) == cell->checksum;
        } else if (!has_waited_enough(state, now)) {
            return false;
        }
        state->stalled_since = 0;
        atomic_store_explicit(&state->taken, position + 1, memory_order_release);
        if (sound) {
            return true;
        }
        SC_ADD(state->dropped, 1);
    }
    return false;
}

uint64_t sc_ring_dropped(const sc_ring *ring)
{
    return SC_GET(ring->state->dropped);
}

/* Both ends may move between the reads, but only forward. */
bool sc_ring_is_sound(const sc_ring *ring)
{
    uint64_t taken_before = atomic_load(&ring->state->taken);
    uint64_t reserved = atomic_load(&ring->state->reserved);
    return taken_before <= reserved &&
           reserved <= atomic_load(&ring->state->taken) + ring->capacity;
}
