#include "store/inflight.h"

#include "base/assert.h"
#include "base/futex.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

/* A record has two cells, so that two which meet by chance can both be waited for. */
#define PAIRS 2048
#define CELLS (2 * PAIRS)

/* A waiter looks this often whether the owner is alive. */
#define PULSE (50 * SC_MILLISECOND)

/* A claim is one word, so that it changes hands at once: a hash, a process id, and the low bits of
 * a deadline in whole seconds. The cell's position holds more of the hash. */
#define PID_BITS 22
#define DEADLINE_BITS 22
#define PID_MASK ((1U << PID_BITS) - 1)
#define DEADLINE_MASK ((1U << DEADLINE_BITS) - 1)
#define LONGEST_DEADLINE_SECONDS 3600

/* What an owner adds to `endings`. */
#define ENDED 2
#define PASSED_ON 1

typedef struct sc_inflight_cell {
    _Atomic uint64_t claim;
    _Atomic uint32_t endings; /* what waiters sleep on */
    _Atomic bool is_awaited;
} sc_inflight_cell;

struct sc_inflight_table {
    sc_inflight_cell cells[CELLS];
    _Atomic uint32_t seats[SC_MAX_WAITERS]; /* taken until that second, so the dead leave too */
};

sc_inflight_table *sc_inflight_place(sc_arena *arena)
{
    return sc_arena_take(arena, 1, sizeof(sc_inflight_table));
}

static uint32_t second_after(sc_time moment)
{
    return (uint32_t)(moment / SC_SECOND) + 1;
}

static uint64_t make_claim(uint32_t hash, sc_time deadline)
{
    return (uint64_t)(hash / PAIRS) << (PID_BITS + DEADLINE_BITS) |
           (uint64_t)((uint32_t)getpid() & PID_MASK) << DEADLINE_BITS |
           (second_after(deadline) & DEADLINE_MASK);
}

static bool is_owner_alive(uint64_t claim)
{
    pid_t owner = (pid_t)(claim >> DEADLINE_BITS & PID_MASK);
    return owner > 0 && (kill(owner, 0) == 0 || errno != ESRCH);
}

static bool is_in_force(uint64_t claim, sc_time now)
{
    uint32_t seconds_left = ((uint32_t)claim - second_after(now)) & DEADLINE_MASK;
    return claim != 0 && seconds_left <= LONGEST_DEADLINE_SECONDS && is_owner_alive(claim);
}

static bool is_same_record(uint64_t claim, uint64_t other)
{
    return (claim ^ other) >> (PID_BITS + DEADLINE_BITS) == 0;
}

static sc_inflight_result claim_cell(sc_inflight_cell *cell, uint64_t ours, sc_time now,
                                     sc_inflight *inflight)
{
    uint64_t current = atomic_load(&cell->claim);
    while (!is_in_force(current, now)) {
        if (atomic_compare_exchange_strong(&cell->claim, &current, ours)) {
            *inflight = (sc_inflight){cell, ours};
            return SC_INFLIGHT_OURS;
        }
    }
    bool is_theirs = is_same_record(current, ours);
    *inflight = (sc_inflight){is_theirs ? cell : NULL, current};
    return is_theirs ? SC_INFLIGHT_THEIRS : SC_INFLIGHT_NONE;
}

sc_inflight_result sc_inflight_begin(sc_inflight_table *inflight_table, uint32_t hash, sc_time now,
                                     sc_time deadline, sc_inflight *inflight)
{
    sc_inflight_cell *pair = &inflight_table->cells[2 * (hash % PAIRS)];
    uint64_t ours = make_claim(hash, deadline);
    uint64_t second = atomic_load(&pair[1].claim);
    bool is_in_second = second != 0 && is_same_record(second, ours);
    sc_inflight_result result = claim_cell(&pair[is_in_second], ours, now, inflight);
    return result != SC_INFLIGHT_NONE ? result
                                      : claim_cell(&pair[!is_in_second], ours, now, inflight);
}

static void release(sc_inflight *inflight, uint32_t change)
{
    sc_inflight_cell *cell = inflight->cell;
    inflight->cell = NULL;
    if (cell == NULL || atomic_load(&cell->claim) != inflight->claim) {
        return;
    }
    atomic_fetch_add(&cell->endings, change);
    atomic_compare_exchange_strong(&cell->claim, &inflight->claim, 0);
    if (atomic_exchange(&cell->is_awaited, false)) {
        sc_futex_wake(&cell->endings);
    }
}

void sc_inflight_end(sc_inflight *inflight)
{
    release(inflight, ENDED);
}

void sc_inflight_pass_on(sc_inflight *inflight)
{
    release(inflight, PASSED_ON);
}

bool sc_inflight_is_awaited(const sc_inflight *inflight)
{
    return inflight->cell != NULL && SC_GET(inflight->cell->is_awaited);
}

/* Any value of a seat is lawful, as the clock may be set back and a waiter may oversleep. One that
 * is too high costs that seat alone. */
static _Atomic uint32_t *take_seat(sc_inflight_table *inflight_table, uint32_t seats, sc_time now,
                                   uint32_t until)
{
    for (uint32_t i = 0; i < SC_MIN(seats, SC_MAX_WAITERS); i++) {
        uint32_t taken_until = SC_GET(inflight_table->seats[i]);
        if (taken_until < second_after(now) &&
            atomic_compare_exchange_strong(&inflight_table->seats[i], &taken_until, until)) {
            return &inflight_table->seats[i];
        }
    }
    return NULL;
}

static sc_wait_result sleep_on(const sc_inflight *inflight, sc_time (*clock)(void),
                               sc_time deadline)
{
    sc_inflight_cell *cell = inflight->cell;
    uint32_t endings = atomic_load(&cell->endings);
    for (;;) {
        atomic_store(&cell->is_awaited, true);
        uint64_t claim = atomic_load(&cell->claim);
        uint32_t change = atomic_load(&cell->endings) - endings;
        if (claim == 0 || change != 0) {
            return change == PASSED_ON ? SC_WAIT_ORPHANED : SC_WAIT_ENDED;
        }
        if (claim != inflight->claim || !is_owner_alive(claim)) {
            return SC_WAIT_ORPHANED;
        }
        sc_time left = deadline - clock();
        if (left <= 0) {
            return SC_WAIT_TIMED_OUT;
        }
        sc_futex_wait(&cell->endings, endings, SC_MIN(left, PULSE));
    }
}

sc_wait_result sc_inflight_wait(sc_inflight_table *inflight_table, const sc_inflight *inflight,
                                uint32_t seats, sc_time (*clock)(void), sc_time deadline)
{
    uint32_t until = second_after(deadline);
    /* There is an owner to wait for, and the seat will not look free. */
    if (!SC_ASSERT(inflight->cell != NULL && inflight->claim != 0) || !SC_ASSERT(until != 0)) {
        return SC_WAIT_CROWDED;
    }
    _Atomic uint32_t *seat = take_seat(inflight_table, seats, clock(), until);
    if (seat == NULL) {
        return SC_WAIT_CROWDED;
    }
    sc_wait_result result = sleep_on(inflight, clock, deadline);
    atomic_compare_exchange_strong(seat, &until, 0);
    return result;
}
