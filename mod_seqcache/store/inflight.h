/* Who is making which record just now, so that others can wait for it instead of making it too.
 * There are no locks: a claim names its owner and has a deadline. Zeroed memory holds none. */
#ifndef SC_STORE_INFLIGHT_H
#define SC_STORE_INFLIGHT_H

#include "base/arena.h"

/* Most requests that wait at once, whatever the number of workers. */
#define SC_MAX_WAITERS 4096

typedef struct sc_inflight_table sc_inflight_table;

typedef struct {
    struct sc_inflight_cell *cell; /* NULL for none */
    uint64_t claim;
} sc_inflight;

typedef enum {
    SC_INFLIGHT_OURS,   /* end it with sc_inflight_end */
    SC_INFLIGHT_THEIRS, /* it may be waited for */
    SC_INFLIGHT_NONE,   /* another record has its place */
} sc_inflight_result;

typedef enum {
    SC_WAIT_ENDED,
    SC_WAIT_ORPHANED, /* its owner has died or has passed it on */
    SC_WAIT_TIMED_OUT,
    SC_WAIT_CROWDED,
} sc_wait_result;

sc_inflight_table *sc_inflight_place(sc_arena *arena);

/* Takes over an in-flight fill whose owner has died or has passed its deadline. */
sc_inflight_result sc_inflight_begin(sc_inflight_table *inflight_table, uint32_t hash, sc_time now,
                                     sc_time deadline, sc_inflight *inflight);

/* Wakes those who wait. Does nothing to an in-flight fill that has ended or has been taken over. */
void sc_inflight_end(sc_inflight *inflight);

/* The same, where the next request may well succeed: one of those who wait should take over. */
void sc_inflight_pass_on(sc_inflight *inflight);

bool sc_inflight_is_awaited(const sc_inflight *inflight);

/* Sleeps, unless `seats` others do already. */
sc_wait_result sc_inflight_wait(sc_inflight_table *inflight_table, const sc_inflight *inflight,
                                uint32_t seats, sc_time (*clock)(void), sc_time deadline);

#endif
