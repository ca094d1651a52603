#include "purge/outbox.h"

#include "base/lock.h"

#include <apr_strings.h>
#include <string.h>

/* Changed in one write, so that a death leaves it whole. */
typedef struct {
    _Alignas(uint64_t) uint32_t start;
    uint32_t end;
} extent;

typedef struct sc_outbox_state {
    sc_lock lock; /* for changing `waiting` */
    _Atomic extent waiting;
    _Atomic uint32_t overflows, overflows_sent;
} sc_outbox_state;

void sc_outbox_place(sc_outbox *outbox, sc_arena *arena, uint32_t room)
{
    outbox->room = room;
    outbox->state = sc_arena_take(arena, 1, sizeof *outbox->state);
    outbox->bytes = sc_arena_take(arena, room, 1);
}

bool sc_outbox_format(sc_outbox *outbox)
{
    return sc_lock_init(&outbox->state->lock);
}

static extent read_waiting(const sc_outbox *outbox)
{
    extent waiting = atomic_load(&outbox->state->waiting);
    waiting.end = SC_MIN(waiting.end, outbox->room);
    waiting.start = SC_MIN(waiting.start, waiting.end);
    return waiting;
}

void sc_outbox_overflow(sc_outbox *outbox)
{
    atomic_fetch_add(&outbox->state->overflows, 1);
}

void sc_outbox_add(sc_outbox *outbox, sc_span bytes)
{
    if (bytes.length == 0) {
        return;
    }
    if (sc_lock_take(&outbox->state->lock) == SC_LOCK_FAILED) {
        sc_outbox_overflow(outbox);
        return;
    }
    extent waiting = read_waiting(outbox);
    if (bytes.length <= outbox->room - waiting.end) {
        memcpy(outbox->bytes + waiting.end, bytes.data, bytes.length);
        waiting.end += (uint32_t)bytes.length;
        atomic_store(&outbox->state->waiting, waiting);
    } else {
        sc_outbox_overflow(outbox);
    }
    sc_lock_release(&outbox->state->lock);
}

uint32_t sc_outbox_length(const sc_outbox *outbox)
{
    extent waiting = read_waiting(outbox);
    return waiting.end - waiting.start +
           (atomic_load(&outbox->state->overflows) != atomic_load(&outbox->state->overflows_sent));
}

sc_unsent sc_outbox_peek(const sc_outbox *outbox, apr_pool_t *pool)
{
    extent waiting = read_waiting(outbox);
    size_t length = waiting.end - waiting.start;
    uint32_t overflows = atomic_load(&outbox->state->overflows);
    return (sc_unsent){{apr_pstrmemdup(pool, outbox->bytes + waiting.start, length), length},
                       overflows != atomic_load(&outbox->state->overflows_sent),
                       waiting.end,
                       overflows};
}

/* Without the lock they stay, and are sent twice. */
void sc_outbox_drop(sc_outbox *outbox, const sc_unsent *sent)
{
    atomic_store(&outbox->state->overflows_sent, sent->overflows);
    if (sc_lock_take(&outbox->state->lock) == SC_LOCK_FAILED) {
        return;
    }
    extent waiting = {sent->end, read_waiting(outbox).end};
    waiting = waiting.start >= waiting.end ? (extent){0} : waiting;
    atomic_store(&outbox->state->waiting, waiting);
    sc_lock_release(&outbox->state->lock);
}
