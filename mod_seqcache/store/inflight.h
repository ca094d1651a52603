/* Who is making which record just now, so that others can wait for it instead of making it too.
 * There are no locks: a claim names its owner and has a deadline. Zeroed memory holds none. */
#ifndef SC_STORE_INFLIGHT_H
#define SC_STORE_INFLIGHT_H

#include "base/arena.h"

/* Most requests that wait at once, whatever the number of workers. */
#define SC_MAX_WAITERS 4096

typedef struct sc_flights sc_flights;

typedef struct {
    struct sc_flight_cell *cell; /* NULL for none */
    uint64_t claim;
} sc_flight;

typedef enum {
    SC_FLIGHT_OURS,   /* end it with sc_flight_end */
    SC_FLIGHT_THEIRS, /* it may be waited for */
    SC_FLIGHT_NONE,   /* another record has its place */
} sc_flight_result;

typedef enum {
    SC_WAIT_ENDED,
    SC_WAIT_ORPHANED, /* its owner has died or has passed it on */
    SC_WAIT_TIMED_OUT,
    SC_WAIT_CROWDED,
} sc_wait_result;

sc_flights *sc_flights_place(sc_arena *arena);

/* Takes over a flight whose owner has died or has passed its deadline. */
sc_flight_result sc_flight_begin(sc_flights *flights, uint32_t hash, sc_time now, sc_time deadline,
                                 sc_flight *flight);

/* Wakes those who wait. Does nothing to a flight that has ended or has been taken over. */
void sc_flight_end(sc_flight *flight);

/* The same, where the next request may well succeed: one of those who wait should take over. */
void sc_flight_pass_on(sc_flight *flight);

bool sc_flight_is_awaited(const sc_flight *flight);

/* Sleeps, unless `seats` others do already. */
sc_wait_result sc_flight_wait(sc_flights *flights, const sc_flight *flight, uint32_t seats,
                              sc_time (*clock)(void), sc_time deadline);

#endif
