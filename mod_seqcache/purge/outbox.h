/* Purges that other servers have not been told of, in shared memory. Workers add; the maintenance
 * child alone takes away. A purge that does not fit is not lost: it becomes one of everything. */
#ifndef SC_PURGE_OUTBOX_H
#define SC_PURGE_OUTBOX_H

#include "base/arena.h"
#include "base/text.h"

typedef struct {
    uint32_t room;
    struct sc_outbox_state *state;
    char *bytes;
} sc_outbox;

/* What was waiting at one moment. */
typedef struct {
    sc_span bytes;
    bool has_overflowed;
    uint32_t end, overflows; /* for sc_outbox_drop */
} sc_unsent;

void sc_outbox_place(sc_outbox *outbox, sc_arena *arena, uint32_t room);
bool sc_outbox_format(sc_outbox *outbox);

void sc_outbox_add(sc_outbox *outbox, sc_span bytes);
void sc_outbox_overflow(sc_outbox *outbox);

/* In bytes, and above 0 after an overflow too. */
uint32_t sc_outbox_length(const sc_outbox *outbox);

sc_unsent sc_outbox_peek(const sc_outbox *outbox, apr_pool_t *pool);
void sc_outbox_drop(sc_outbox *outbox, const sc_unsent *sent);

#endif
