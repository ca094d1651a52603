#include "cluster/sync.h"

#include "base/futex.h"
#include "base/utf8.h"
#include "cluster/pooling.h"
#include "cluster/purge_stream.h"
#include "cluster/shared_findings.h"
#include "cluster/shared_pages.h"

#include <apr_strings.h>
#include <string.h>

#define ROUND (100 * SC_MILLISECOND)
#define ROUND_WHILE_AWAY (250 * SC_MILLISECOND)

/* A Redis that is nearly full takes some writes and refuses others. That is one trouble. */
#define REFUSALS_END_AFTER (3 * SC_SECOND)

/* Reads that work beside writes that do not, as in a pause, are a refusal after so long. */
#define LONGEST_STALL (2 * SC_SECOND)

typedef struct {
    sc_stream_result result;
    bool has_written;  /* Redis took a write, and all purges that waited */
    bool is_caught_up; /* with a Redis that is known to be a primary */
} round_outcome;

struct sc_sync {
    sc_sync_job job;
    sc_member member;
    sc_pooling *pooling;
    sc_findings_exchange findings;
    apr_pool_t *scratch;
    sc_time next_round, next_turn;
    sc_time refused_at;
    sc_time stalled_at; /* 0 unless reads work and writes do not */
};

sc_sync *sc_sync_make(apr_pool_t *pool, const sc_sync_job *job)
{
    sc_sync *sync = apr_palloc(pool, sizeof *sync);
    *sync = (sc_sync){
        *job,
        {.link = {.settings = job->settings}, .segment = job->segment, .is_maintenance = true},
        .pooling = sc_pooling_make(pool, job->segment)};
    return apr_pool_create(&sync->scratch, pool) == APR_SUCCESS ? sync : NULL;
}

/* The state lies in the segment, so neither a reload nor a new maintenance process says the same
 * again. */
static void enter(sc_sync *sync, sc_redis_state state, const char *problem)
{
    static const char *const meanings[] = {
        [SC_REDIS_UP] = "works again",
        [SC_REDIS_DOWN] = "cannot be reached, so this server works alone",
        [SC_REDIS_DENIED] = "denies access, so this server works alone",
        [SC_REDIS_READ_ONLY] = "refuses commands, so purges wait and pages are not shared",
        [SC_REDIS_BEHIND] = "has purges that this server has not made yet"};
    sc_membership *shared = sync->job.segment->membership;
    problem = sc_utf8_printable(sync->scratch, sc_span_of(problem));
    if (strncmp(shared->problem, problem, sizeof shared->problem - 1) != 0) {
        apr_cpystrn(shared->problem, problem, sizeof shared->problem);
    }
    if (SC_GET(shared->state) == state) {
        return;
    }
    sync->job.log(
        sync->job.log_state, state != SC_REDIS_UP,
        apr_pstrcat(sync->scratch, meanings[state], problem[0] == '\0' ? "" : ": ", problem, NULL));
    SC_SET(shared->state, state);
}

/* A refusal ends when a write has worked that needs memory: the turn at the pool is one. */
static void report_refusal(sc_sync *sync, const round_outcome *round, sc_time now)
{
    char *refusal = sync->member.refusal;
    const char *problem = sc_link_explain(sync->scratch, refusal);
    bool is_denial = problem != refusal || sc_span_starts_with(sc_span_of(refusal), "NOPERM ");
    sync->refused_at = now;
    sync->next_turn = 0;
    enter(sync,
          is_denial && round->result == SC_STREAM_FAILED ? SC_REDIS_DENIED : SC_REDIS_READ_ONLY,
          problem);
    refusal[0] = '\0';
}

/* It takes two rounds, since Redis may have gone away between a read and a write. */
static void report_stall(sc_sync *sync, sc_time now)
{
    if (sync->stalled_at == 0) {
        sync->stalled_at = now;
    } else if (now - sync->stalled_at >= LONGEST_STALL) {
        enter(sync, SC_REDIS_READ_ONLY,
              apr_pstrcat(sync->scratch, "reads work, but writes fail: ", sync->member.link.problem,
                          NULL));
    }
}

static void report(sc_sync *sync, const round_outcome *round, sc_time now)
{
    const sc_member *member = &sync->member;
    const sc_membership *shared = member->segment->membership;
    bool is_late = sc_membership_lag(shared, now) >= SC_LONGEST_LAG;
    bool is_stalled = round->result != SC_STREAM_FAILED && !round->has_written;
    sync->stalled_at = is_stalled ? sync->stalled_at : 0;
    if (member->refusal[0] != '\0') {
        report_refusal(sync, round, now);
    } else if (is_stalled) {
        report_stall(sync, now);
    } else if (round->is_caught_up) {
        if (SC_GET(shared->state) != SC_REDIS_READ_ONLY ||
            now - sync->refused_at >= REFUSALS_END_AFTER) {
            enter(sync, SC_REDIS_UP, "");
        }
    } else if (member->link.connection == NULL) {
        if (is_late || !sc_member_may_ask(member->segment)) {
            enter(sync, member->link.state, member->link.problem);
        }
    } else if (is_late) {
        enter(sync, SC_REDIS_BEHIND,
              round->result == SC_STREAM_FAILED ? "they cannot be made here" : "there are many");
    }
}

/* It follows a quicker answer at once and a slower one slowly, since most delays are this
 * machine's.
 */
static void note_round_trip(sc_membership *shared, sc_time sample)
{
    sc_time usual = SC_GET(shared->round_trip);
    sample = SC_CLAMP(sample, 1, SC_MINUTE);
    SC_SET(shared->round_trip, (uint32_t)(sample < usual ? sample : usual + (sample - usual) / 16));
}

static sc_stream_result follow(sc_sync *sync)
{
    sc_segment *segment = sync->job.segment;
    sc_time begun_at = sync->job.clock();
    sc_stream_result result = sc_stream_follow(&sync->member, sync->scratch, sync->job.clock);
    if (result == SC_STREAM_CURRENT) {
        note_round_trip(segment->membership, sync->job.clock() - begun_at);
    }
    if (result == SC_STREAM_LOST) {
        sc_counters_add(segment->counters, SC_COUNT_REDIS_RESETS, 1);
        sync->job.log(sync->job.log_state, true,
                      "no longer has all purges since this server's last, so the cache is emptied");
    }
    if (result == SC_STREAM_UNREADABLE) {
        sync->job.log(sync->job.log_state, true,
                      "has a purge whose id is out of range, so its stream of purges is deleted");
    }
    return result;
}

/* The end of the stream is the last purge only where the same connection also takes a write. */
static round_outcome exchange_purges(sc_sync *sync)
{
    sc_member *member = &sync->member;
    sc_membership *shared = member->segment->membership;
    sc_time begun_at = sync->job.clock();
    round_outcome round = {.result = follow(sync)};
    if (round.result == SC_STREAM_FAILED) {
        return round;
    }
    uint32_t connections = member->link.connections;
    bool is_writable = sc_stream_is_writable(member, sync->scratch);
    SC_SET(shared->may_be_replica, !is_writable && member->refusal[0] != '\0');
    round.is_caught_up = is_writable && member->link.connections == connections &&
                         round.result != SC_STREAM_BEHIND && round.result != SC_STREAM_UNREADABLE;
    if (round.is_caught_up) {
        SC_SET(shared->caught_up_at, begun_at);
    }
    round.has_written = (is_writable || member->link.connection != NULL) &&
                        sc_stream_send_unsent(member, sync->scratch);
    return round;
}

static bool has_more(sc_stream_result result)
{
    return result == SC_STREAM_BEHIND || result == SC_STREAM_UNREADABLE;
}

static sc_stream_result run_round(sc_sync *sync)
{
    sc_member *member = &sync->member;
    apr_pool_clear(sync->scratch);
    round_outcome round = exchange_purges(sync);
    sc_time now = sync->job.clock();
    if (round.has_written && now >= sync->next_turn &&
        sc_pooling_take_turn(sync->pooling, member, sync->scratch, now)) {
        sync->next_turn = now + member->segment->mining.interval;
    }
    if (round.result != SC_STREAM_FAILED) {
        sc_shared_findings_exchange(&sync->findings, member, sync->scratch, now);
    }
    if (sc_span_starts_with(sc_span_of(member->refusal), "OOM ")) {
        sc_stream_shorten(member, sync->scratch);
    }
    report(sync, &round, now);
    sync->next_round = has_more(round.result)               ? now
                       : sc_member_may_ask(member->segment) ? now + ROUND
                                                            : now + ROUND_WHILE_AWAY;
    return round.result;
}

void sc_sync_catch_up(sc_sync *sync, sc_time patience)
{
    sc_time deadline = sync->job.clock() + patience;
    SC_SET(sync->job.segment->membership->failures, SC_MOST_FAILURES);
    while (has_more(run_round(sync)) && sync->job.clock() < deadline) {
    }
    /* Another server had the turn, or Redis takes no writes. */
    if (sync->next_turn == 0 && sync->member.link.connection != NULL) {
        sc_pooling_take_in(sync->pooling, &sync->member, sync->scratch, sync->job.clock());
    }
    sc_link_close(&sync->member.link);
}

void sc_sync_work(sc_sync *sync)
{
    sc_segment *segment = sync->job.segment;
    uint32_t bell = atomic_load(&segment->membership->bell);
    sc_time now = sync->job.clock();
    if (sync->next_round - now > ROUND_WHILE_AWAY) { /* the clock was set back */
        sync->next_round = sync->next_turn = now;
    }
    if (now >= sync->next_round) {
        run_round(sync);
    }
    sc_upload upload;
    if (!sc_ring_pop(&segment->uploads, now, &upload)) {
        sc_futex_wait(&segment->membership->bell, bell,
                      SC_CLAMP(sync->next_round - sync->job.clock(), 0, ROUND_WHILE_AWAY));
    } else if (sc_member_may_ask(segment)) {
        apr_pool_clear(sync->scratch);
        sc_shared_upload(&sync->member, sync->scratch, &upload, now);
    }
}
