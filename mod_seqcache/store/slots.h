/* Small equal slots, chained into records of any length, so that any victim makes room for any
 * newcomer. Slots are numbered from 1, and zeroed memory is an empty pool. */
#ifndef SC_STORE_SLOTS_H
#define SC_STORE_SLOTS_H

#include "base/arena.h"

/* Half a slot is lost per record, and each slot costs a four-byte link. */
#define SC_SLOT_SIZE 256

typedef struct {
    uint32_t free_head; /* slots that were given back */
    uint32_t touched;   /* the slots above it were never used, and cost no memory yet */
    uint32_t used;
} sc_slots_state;

typedef struct {
    uint32_t count;
    sc_slots_state *state;
    uint32_t *links;
    char *bytes;
} sc_slots;

/* A position in a chain. */
typedef struct {
    uint32_t slot;
    size_t offset; /* from the start of that slot; may lie several slots further on */
} sc_cursor;

static inline uint32_t sc_slots_for(size_t length)
{
    return (uint32_t)((length + SC_SLOT_SIZE - 1) / SC_SLOT_SIZE);
}

/* The bytes of one slot, or NULL if there is no such slot. */
static inline void *sc_slots_at(const sc_slots *slots, uint32_t slot)
{
    return slot - 1 < slots->count ? slots->bytes + (size_t)(slot - 1) * SC_SLOT_SIZE : NULL;
}

void sc_slots_place(sc_slots *slots, sc_arena *arena, uint32_t count);

/* These check every link, so they are safe on a chain that is changing; they return false on a
 * broken one, and otherwise move the cursor past the bytes. */
bool sc_slots_read(const sc_slots *slots, sc_cursor *cursor, void *out, size_t length);
bool sc_slots_equal(const sc_slots *slots, sc_cursor *cursor, sc_span expected);
bool sc_slots_write(sc_slots *slots, sc_cursor *cursor, sc_span bytes);

/* Has the processor fetch a chain's start, on the guess that its slots are neighbours. */
void sc_slots_expect(const sc_slots *slots, uint32_t first, size_t length);

/* Whether a cursor that was moved past some bytes is in the last slot of its chain. */
static inline bool sc_slots_is_last(const sc_slots *slots, const sc_cursor *cursor)
{
    return slots->links[cursor->slot] == 0;
}

/* Returns the last slot of a chain, or 0 unless it ends after exactly `count`. */
uint32_t sc_slots_last(const sc_slots *slots, uint32_t first, uint32_t count);

/* The rest need the store's writer lock. */

/* Returns the first of `count` chained slots, or 0 if the pool is short or damaged. */
uint32_t sc_slots_take(sc_slots *slots, uint32_t count);

/* Returns false, having changed nothing, unless those are `count` slots in use. */
bool sc_slots_give_back(sc_slots *slots, uint32_t first, uint32_t count);

/* Sets a chain's slots in `seen`, one byte a slot. Returns false, having set none, if the chain is
 * broken or meets a slot that is set. */
bool sc_slots_claim(const sc_slots *slots, uint32_t first, uint32_t count, uint8_t *seen);

/* Undoes a claim that succeeded. */
void sc_slots_unclaim(const sc_slots *slots, uint32_t first, uint32_t count, uint8_t *seen);

/* Makes the pool of free slots anew from those not `seen`. */
void sc_slots_rebuild(sc_slots *slots, const uint8_t *seen);

#endif
