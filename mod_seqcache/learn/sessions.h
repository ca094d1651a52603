/* Open sessions and their last steps, in a table of fixed size. The miner alone writes it. */
#ifndef SC_LEARN_SESSIONS_H
#define SC_LEARN_SESSIONS_H

#include "learn/graphs.h"
#include "learn/routes.h"

typedef struct {
    uint64_t id;
    sc_time last_time;
    uint32_t last_tick;           /* of the history */
    uint32_t pages[SC_MAX_DEPTH]; /* their sc_step_source, latest first */
    uint8_t length;               /* steps remembered, up to SC_MAX_DEPTH */
    uint8_t nodes[SC_MAX_DEPTH];  /* latest first */
} sc_session;

typedef struct {
    uint32_t sets;
    struct sc_sessions_state *state;
    sc_session *table;
} sc_sessions;

void sc_sessions_place(sc_sessions *sessions, sc_arena *arena, uint32_t capacity);

/* Returns the session that the step continues, or a new one of length 0. When the table is full,
 * sessions of one step, which is what crawlers leave, make way first. */
sc_session *sc_sessions_open(sc_sessions *sessions, const sc_step *step, sc_time timeout);

/* Appends the step to the session that sc_sessions_open returned for it. */
void sc_sessions_advance(sc_sessions *sessions, sc_session *session, const sc_step *step,
                         uint32_t node, sc_time timeout);

/* For anyone: counts open sessions by the node that they are on, and returns their sum. A session
 * is counted for up to a sixteenth of the time-out too long. */
uint32_t sc_sessions_count(const sc_sessions *sessions, sc_time now, sc_time timeout,
                           uint32_t nodes, uint32_t by_node[SC_MAX_NODES]);

#endif
