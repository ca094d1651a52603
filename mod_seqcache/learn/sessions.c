#include "learn/sessions.h"

#include "base/hash.h"

#include <string.h>

#define WAYS 8
#define SLICES_PER_TIMEOUT 16

/* Sessions whose last step fell in one slice of time. Whole slices time out, so nobody has to
 * sweep the table. */
typedef struct {
    _Atomic int64_t number;
    _Atomic uint32_t by_node[SC_MAX_NODES];
} slice;

typedef struct sc_sessions_state {
    slice slices[SLICES_PER_TIMEOUT + 1];
} sc_sessions_state;

void sc_sessions_place(sc_sessions *sessions, sc_arena *arena, uint32_t capacity)
{
    sessions->sets = capacity / WAYS;
    sessions->state = sc_arena_take(arena, 1, sizeof *sessions->state);
    sessions->table = sc_arena_take(arena, (size_t)sessions->sets * WAYS, sizeof(sc_session));
}

static int64_t slice_number(sc_time time, sc_time timeout)
{
    return time / SC_MAX(timeout / SLICES_PER_TIMEOUT, 1);
}

static slice *slice_for(const sc_sessions *sessions, int64_t number)
{
    return &sessions->state->slices[(uint64_t)number % SC_COUNT(sessions->state->slices)];
}

static void count_in(sc_sessions *sessions, const sc_session *session, sc_time timeout)
{
    int64_t number = slice_number(session->last_time, timeout);
    slice *slice = slice_for(sessions, number);
    if (SC_GET(slice->number) != number) {
        for (size_t node = 0; node < SC_MAX_NODES; node++) {
            SC_SET(slice->by_node[node], 0);
        }
        SC_SET(slice->number, number);
    }
    SC_BUMP(slice->by_node[session->nodes[0]], 1);
}

static void count_out(sc_sessions *sessions, const sc_session *session, sc_time timeout)
{
    int64_t number = slice_number(session->last_time, timeout);
    slice *slice = slice_for(sessions, number);
    _Atomic uint32_t *count = &slice->by_node[session->nodes[0]];
    if (session->length > 0 && SC_GET(slice->number) == number && SC_GET(*count) > 0) {
        SC_BUMP(*count, -1);
    }
}

uint32_t sc_sessions_count(const sc_sessions *sessions, sc_time now, sc_time timeout,
                           uint32_t nodes, uint32_t by_node[SC_MAX_NODES])
{
    memset(by_node, 0, nodes * sizeof *by_node);
    uint32_t sum = 0;
    int64_t latest = slice_number(now, timeout);
    for (int64_t number = latest - SLICES_PER_TIMEOUT; number <= latest; number++) {
        const slice *slice = slice_for(sessions, number);
        for (uint32_t node = 0; SC_GET(slice->number) == number && node < nodes; node++) {
            uint32_t count = SC_GET(slice->by_node[node]);
            by_node[node] += count;
            sum += count;
        }
    }
    return sum;
}

static sc_session *set_of(const sc_sessions *sessions, uint64_t id)
{
    return &sessions->table[(size_t)sc_reduce((uint32_t)sc_mix(id), sessions->sets) * WAYS];
}

static bool is_open(const sc_session *session, sc_time now, sc_time timeout)
{
    return session->length > 0 && now - session->last_time <= timeout;
}

static sc_session *find(const sc_sessions *sessions, uint64_t id, sc_time now, sc_time timeout)
{
    sc_session *set = set_of(sessions, id);
    for (size_t way = 0; way < WAYS; way++) {
        if (set[way].id == id && is_open(&set[way], now, timeout)) {
            return &set[way];
        }
    }
    return NULL;
}

static sc_session *vacate(sc_sessions *sessions, uint64_t id, sc_time now, sc_time timeout)
{
    enum {
        ONE_STEP_AGES_FASTER = 8
    };
    sc_session *set = set_of(sessions, id);
    sc_session *oldest = set;
    sc_time highest_age = INT64_MIN;
    for (size_t way = 0; way < WAYS && highest_age != SC_NEVER; way++) {
        sc_time age = SC_NEVER;
        if (is_open(&set[way], now, timeout)) {
            age = (now - set[way].last_time) * (set[way].length == 1 ? ONE_STEP_AGES_FASTER : 1);
        }
        if (age > highest_age) {
            highest_age = age;
            oldest = &set[way];
        }
    }
    count_out(sessions, oldest, timeout);
    return oldest;
}

sc_session *sc_sessions_open(sc_sessions *sessions, const sc_step *step, sc_time timeout)
{
    sc_session *session = find(sessions, step->session, step->time, timeout);
    if (session != NULL) {
        session->length = SC_MIN(session->length, SC_MAX_DEPTH);
        return session;
    }
    sc_session opened = {0};
    sc_session *former = step->former_session == 0
                             ? NULL
                             : find(sessions, step->former_session, step->time, timeout);
    if (former != NULL) {
        opened = *former;
        opened.length = SC_MIN(opened.length, SC_MAX_DEPTH);
        former->length = 0;
    }
    opened.id = step->session;
    session = vacate(sessions, step->session, step->time, timeout);
    *session = opened;
    return session;
}

void sc_sessions_advance(sc_sessions *sessions, sc_session *session, const sc_step *step,
                         uint32_t node, sc_time timeout)
{
    count_out(sessions, session, timeout);
    memmove(session->nodes + 1, session->nodes, (SC_MAX_DEPTH - 1) * sizeof *session->nodes);
    memmove(session->pages + 1, session->pages, (SC_MAX_DEPTH - 1) * sizeof *session->pages);
    session->nodes[0] = (uint8_t)node;
    session->pages[0] = sc_step_source(step);
    session->length = SC_MIN(session->length + 1, SC_MAX_DEPTH);
    session->last_time = SC_MAX(session->last_time, step->time);
    count_in(sessions, session, timeout);
}
