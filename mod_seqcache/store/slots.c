#include "store/slots.h"

#include <string.h>

/* Enough for a key and a head. Beyond it the processor sees for itself what comes next. */
#define MOST_EXPECTED 1024

#define STRIDE 16
#define STRIDE_BYTES ((size_t)STRIDE * SC_SLOT_SIZE)

void sc_slots_place(sc_slots *slots, sc_arena *arena, uint32_t count)
{
    slots->count = count;
    slots->state = sc_arena_take(arena, 1, sizeof *slots->state);
    slots->links = sc_arena_take(arena, (size_t)count + 1, sizeof *slots->links);
    slots->bytes = sc_arena_take(arena, count, SC_SLOT_SIZE);
}

static bool exists(const sc_slots *slots, uint32_t slot)
{
    return slot - 1 < slots->count;
}

/* Whether each of the next STRIDE slots leads to its neighbour. It compiles to a few instructions.
 */
static inline bool is_straight(const sc_slots *slots, uint32_t slot)
{
    if (slots->count - slot < STRIDE) {
        return false;
    }
    const uint32_t *links = &slots->links[slot];
    uint32_t turns = 0;
    for (uint32_t i = 0; i < STRIDE; i++) {
        turns |= links[i] ^ (slot + 1 + i);
    }
    return turns == 0;
}

/* Returns the bytes at the cursor and moves past them. `length` is cut to those that are adjacent
 * in memory. */
static inline char *next_run(const sc_slots *slots, sc_cursor *cursor, size_t *length)
{
    uint32_t slot = cursor->slot;
    size_t offset = cursor->offset;
    for (; offset >= SC_SLOT_SIZE && exists(slots, slot); offset -= SC_SLOT_SIZE) {
        slot = slots->links[slot];
    }
    if (!exists(slots, slot)) {
        return NULL;
    }
    char *run = slots->bytes + (size_t)(slot - 1) * SC_SLOT_SIZE + offset;
    size_t end = offset + *length;
    for (; end > STRIDE_BYTES && is_straight(slots, slot); slot += STRIDE) {
        end -= STRIDE_BYTES;
    }
    while (end > SC_SLOT_SIZE && slot < slots->count && slots->links[slot] == slot + 1) {
        slot++;
        end -= SC_SLOT_SIZE;
    }
    if (end > SC_SLOT_SIZE) {
        *length -= end - SC_SLOT_SIZE;
        end = SC_SLOT_SIZE;
    }
    *cursor = (sc_cursor){slot, end};
    return run;
}

void sc_slots_expect(const sc_slots *slots, uint32_t first, size_t length)
{
    const char *bytes = sc_slots_at(slots, first);
    if (bytes == NULL || slots->count - first < MOST_EXPECTED / SC_SLOT_SIZE) {
        return;
    }
    __builtin_prefetch(&slots->links[first]);
    for (size_t at = 0; at < SC_MIN(length, MOST_EXPECTED); at += SC_CACHE_LINE) {
        __builtin_prefetch(bytes + at);
    }
}

bool sc_slots_read(const sc_slots *slots, sc_cursor *cursor, void *out, size_t length)
{
    for (size_t done = 0, part; done < length; done += part) {
        part = length - done;
        const char *run = next_run(slots, cursor, &part);
        if (run == NULL) {
            return false;
        }
        memcpy((char *)out + done, run, part);
    }
    return true;
}

bool sc_slots_equal(const sc_slots *slots, sc_cursor *cursor, sc_span expected)
{
    for (size_t done = 0, part; done < expected.length; done += part) {
        part = expected.length - done;
        const char *run = next_run(slots, cursor, &part);
        if (run == NULL || memcmp(expected.data + done, run, part) != 0) {
            return false;
        }
    }
    return true;
}

bool sc_slots_write(sc_slots *slots, sc_cursor *cursor, sc_span bytes)
{
    for (size_t done = 0, part; done < bytes.length; done += part) {
        part = bytes.length - done;
        char *run = next_run(slots, cursor, &part);
        if (run == NULL) {
            return false;
        }
        memcpy(run, bytes.data + done, part);
    }
    return true;
}

uint32_t sc_slots_last(const sc_slots *slots, uint32_t first, uint32_t count)
{
    if (count == 0 || count > slots->count) {
        return 0;
    }
    uint32_t last = first;
    for (; count > 1 && exists(slots, last); count--) {
        last = slots->links[last];
    }
    return exists(slots, last) && slots->links[last] == 0 ? last : 0;
}

/* Slots that were given back go first. They are chained already, and number `touched - used`. */
uint32_t sc_slots_take(sc_slots *slots, uint32_t count)
{
    sc_slots_state state = *slots->state;
    uint32_t given_back = state.touched - state.used;
    uint32_t reused = SC_MIN(count, given_back);
    uint32_t first = state.free_head;
    uint32_t *link = &first;
    for (uint32_t left = reused; left > 0; left--) {
        if (*link - 1 >= state.touched) {
            return 0;
        }
        link = &slots->links[*link];
    }
    state.free_head = *link;
    if ((state.free_head == 0) != (reused == given_back) || count > slots->count - state.used) {
        return 0;
    }
    for (uint32_t left = count - reused; left > 0; left--) {
        *link = ++state.touched;
        link = &slots->links[state.touched];
    }
    *link = 0;
    state.used += count;
    *slots->state = state;
    return first;
}

bool sc_slots_give_back(sc_slots *slots, uint32_t first, uint32_t count)
{
    uint32_t last = sc_slots_last(slots, first, count);
    if (last == 0 || count > slots->state->used) {
        return count == 0 && first == 0;
    }
    slots->links[last] = slots->state->free_head;
    slots->state->free_head = first;
    slots->state->used -= count;
    return true;
}

bool sc_slots_claim(const sc_slots *slots, uint32_t first, uint32_t count, uint8_t *seen)
{
    uint32_t claimed = 0;
    uint32_t slot = first;
    for (; claimed < count && exists(slots, slot) && !seen[slot]; claimed++) {
        seen[slot] = 1;
        slot = slots->links[slot];
    }
    if (claimed == count && slot == 0) {
        return true;
    }
    sc_slots_unclaim(slots, first, claimed, seen);
    return false;
}

void sc_slots_unclaim(const sc_slots *slots, uint32_t first, uint32_t count, uint8_t *seen)
{
    for (uint32_t slot = first; count > 0; count--) {
        seen[slot] = 0;
        slot = slots->links[slot];
    }
}

void sc_slots_rebuild(sc_slots *slots, const uint8_t *seen)
{
    sc_slots_state state = {0};
    for (uint32_t slot = slots->count; slot > 0; slot--) {
        if (seen[slot]) {
            state.touched = SC_MAX(state.touched, slot);
            state.used++;
        } else if (state.touched != 0) {
            slots->links[slot] = state.free_head;
            state.free_head = slot;
        }
    }
    *slots->state = state;
}
