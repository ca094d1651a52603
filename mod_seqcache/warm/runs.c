#include "warm/runs.h"

#include <apr_strings.h>
#include <string.h>

#define UNREAD_MARKS (1 << 18)

/* A request that has been arriving for this long belongs to a dead worker. */
#define ARRIVAL_PATIENCE (10 * SC_SECOND)

typedef struct {
    _Atomic sc_time arrived_at;
    uint32_t order_length, text_length;
    bool is_sitemap;
    char order[SC_MAX_ORDER_LENGTH];
    char text[SC_MAX_WARM_LIST];
} stored_request;

struct sc_runs_state {
    _Atomic uint32_t last_id, last_ticket;
    _Atomic uint64_t stamps[SC_RUNS];
    _Atomic uint64_t reports[SC_WARM_TICKETS];
    stored_request requests[SC_RUNS - 1];
};

void sc_runs_place(sc_runs *runs, sc_arena *arena)
{
    runs->position = sc_arena_take(arena, 1, sizeof *runs->position);
    runs->progress = sc_arena_take(arena, SC_RUNS, sizeof *runs->progress);
    runs->state = sc_arena_take(arena, 1, sizeof *runs->state);
    sc_marks_place(&runs->unread, arena, UNREAD_MARKS);
}

static uint64_t word_of(sc_run_stamp stamp)
{
    return (uint64_t)stamp.id << 32 | stamp.state;
}

sc_run_stamp sc_runs_stamp(const sc_runs *runs, size_t run)
{
    uint64_t word = atomic_load(&runs->state->stamps[run]);
    return (sc_run_stamp){word >> 32, (uint32_t)word};
}

static bool swap_stamp(const sc_runs *runs, size_t run, sc_run_stamp seen, sc_run_stamp next)
{
    uint64_t expected = word_of(seen);
    return atomic_compare_exchange_strong(&runs->state->stamps[run], &expected, word_of(next));
}

static stored_request *request_of(const sc_runs *runs, size_t run)
{
    return &runs->state->requests[run - 1];
}

static bool is_taken(const sc_runs *runs, size_t run, sc_run_stamp stamp, sc_time now)
{
    return sc_run_is_open(stamp) ||
           (stamp.state == SC_RUN_ARRIVING &&
            now - atomic_load(&request_of(runs, run)->arrived_at) < ARRIVAL_PATIENCE);
}

static size_t claim_place(const sc_runs *runs, sc_run_stamp arriving, sc_time now)
{
    for (;;) {
        size_t oldest = SC_RUNS;
        sc_run_stamp seen = {0};
        for (size_t run = SC_AUTOMATIC_RUN + 1; run < SC_RUNS; run++) {
            sc_run_stamp stamp = sc_runs_stamp(runs, run);
            if (!is_taken(runs, run, stamp, now) && (oldest == SC_RUNS || stamp.id < seen.id)) {
                oldest = run;
                seen = stamp;
            }
        }
        if (oldest == SC_RUNS) {
            return oldest;
        }
        atomic_store(&request_of(runs, oldest)->arrived_at, now);
        if (swap_stamp(runs, oldest, seen, arriving)) {
            return oldest;
        }
    }
}

static uint32_t new_id(const sc_runs *runs)
{
    return atomic_fetch_add(&runs->state->last_id, 1) + 1;
}

size_t sc_runs_request(const sc_runs *runs, const sc_warm_request *request, sc_time now)
{
    sc_run_stamp arriving = {new_id(runs), SC_RUN_ARRIVING};
    size_t run = claim_place(runs, arriving, now);
    if (run == SC_RUNS) {
        return run;
    }
    stored_request *stored = request_of(runs, run);
    stored->is_sitemap = request->is_sitemap;
    stored->order_length = (uint32_t)SC_MIN(request->order.length, sizeof stored->order);
    stored->text_length = (uint32_t)SC_MIN(request->text.length, sizeof stored->text);
    memcpy(stored->order, request->order.data, stored->order_length);
    memcpy(stored->text, request->text.data, stored->text_length);
    sc_run_progress *progress = &runs->progress[run];
    *progress = (sc_run_progress){SC_CAUSE_REQUEST, .begun_at = now};
    apr_cpystrn(progress->host_name, request->host_name, sizeof progress->host_name);
    swap_stamp(runs, run, arriving, (sc_run_stamp){arriving.id, SC_RUN_WAITING});
    return run;
}

static sc_span copy_of(apr_pool_t *pool, const char *bytes, size_t length, size_t most)
{
    return (sc_span){apr_pstrmemdup(pool, bytes, SC_MIN(length, most)), SC_MIN(length, most)};
}

sc_warm_request sc_runs_read_request(const sc_runs *runs, size_t run, apr_pool_t *pool)
{
    const stored_request *stored = request_of(runs, run);
    return (sc_warm_request){
        apr_pstrndup(pool, runs->progress[run].host_name, SC_WARM_TEXT_SIZE),
        copy_of(pool, stored->order, stored->order_length, sizeof stored->order),
        stored->is_sitemap, copy_of(pool, stored->text, stored->text_length, sizeof stored->text)};
}

void sc_runs_begin_automatic(const sc_runs *runs, sc_warm_cause cause, sc_time now)
{
    runs->progress[SC_AUTOMATIC_RUN] = (sc_run_progress){cause, .begun_at = now};
    atomic_store(&runs->state->stamps[SC_AUTOMATIC_RUN],
                 word_of((sc_run_stamp){new_id(runs), SC_RUN_RUNNING}));
}

bool sc_runs_enter(const sc_runs *runs, size_t run, sc_run_stamp next, sc_time now)
{
    for (;;) {
        sc_run_stamp seen = sc_runs_stamp(runs, run);
        if (seen.id != next.id || !sc_run_is_open(seen)) {
            return false;
        }
        if (!sc_run_is_open(next)) {
            runs->progress[run].ended_at = now;
        }
        if (swap_stamp(runs, run, seen, next)) {
            return true;
        }
    }
}

void sc_runs_report(const sc_runs *runs, uint32_t ticket, sc_warm_report report)
{
    atomic_store(&runs->state->reports[ticket % SC_WARM_TICKETS],
                 (uint64_t)ticket << 32 | (uint64_t)report.has_asked << 8 | report.outcome);
}

bool sc_runs_read_report(const sc_runs *runs, uint32_t ticket, sc_warm_report *report)
{
    uint64_t word = atomic_load(&runs->state->reports[ticket % SC_WARM_TICKETS]);
    *report = (sc_warm_report){(uint8_t)word, (word >> 8 & 1) != 0};
    return word >> 32 == ticket && report->outcome < SC_WARM_OUTCOMES;
}

uint32_t sc_runs_new_ticket(const sc_runs *runs)
{
    return atomic_fetch_add(&runs->state->last_ticket, 1) + 1;
}
