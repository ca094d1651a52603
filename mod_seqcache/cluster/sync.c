#include "cluster/sync.h"

#include "base/futex.h"
#include "base/utf8.h"
#include "cluster/pooling.h"
#include "cluster/purge_stream.h"
#include "cluster/shared_findings.h"
#include "cluster/shared_pages.h"

#include <apr_strings.h>

#define ROUND (100 * SC_MILLISECOND)
#define ROUND_WHILE_AWAY (250 * SC_MILLISECOND)

/* A Redis that is nearly full takes some writes and refuses others. That is one trouble. */
#define REFUSALS_END_AFTER (3 * SC_SECOND)

struct sc_sync {
    sc_sync_job job;
    sc_member member;
    sc_pooling *pooling;
    sc_findings_exchange findings;
    apr_pool_t *scratch;
    sc_time next_round, next_turn;
    sc_time refused_at;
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
        [SC_REDIS_READ_ONLY] = "refuses commands, so purges wait and pages are not shared"};
    sc_membership *shared = sync->job.segment->membership;
    if (SC_GET(shared->state) == state) {
        return;
    }
    problem = sc_utf8_printable(sync->scratch, sc_span_of(problem));
    apr_cpystrn(shared->problem, problem, sizeof shared->problem);
    sync->job.log(
        sync->job.log_state, state != SC_REDIS_UP,
        apr_pstrcat(sync->scratch, meanings[state], problem[0] == '\0' ? "" : ": ", problem, NULL));
    SC_SET(shared->state, state);
}

/* A refusal ends when a write has worked: the turn at the pool is one. */
static void report(sc_sync *sync, bool has_failed, sc_time now)
{
    sc_member *member = &sync->member;
    sc_redis_state state = SC_GET(member->segment->membership->state);
    if (member->refusal[0] != '\0') {
        sync->refused_at = now;
        sync->next_turn = 0;
        enter(sync, SC_REDIS_READ_ONLY, member->refusal);
        member->refusal[0] = '\0';
    } else if (has_failed && member->link.connection == NULL) {
        if (!sc_member_may_ask(member->segment)) {
            enter(sync, member->link.state, member->link.problem);
        }
    } else if (state != SC_REDIS_READ_ONLY || now - sync->refused_at >= REFUSALS_END_AFTER) {
        enter(sync, SC_REDIS_UP, "");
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
    if (result != SC_STREAM_FAILED && result != SC_STREAM_BEHIND) {
        SC_SET(segment->membership->caught_up_at, begun_at);
    }
    return result;
}

static sc_stream_result run_round(sc_sync *sync)
{
    sc_member *member = &sync->member;
    apr_pool_clear(sync->scratch);
    sc_stream_result result = follow(sync);
    sc_time now = sync->job.clock();
    if (result != SC_STREAM_FAILED && sc_stream_send_unsent(member, sync->scratch) &&
        now >= sync->next_turn && sc_pooling_take_turn(sync->pooling, member, sync->scratch, now)) {
        sync->next_turn = now + member->segment->mining.interval;
    }
    if (result != SC_STREAM_FAILED) {
        sc_shared_findings_exchange(&sync->findings, member, sync->scratch, now);
    }
    if (sc_span_starts_with(sc_span_of(member->refusal), "OOM ")) {
        sc_stream_shorten(member, sync->scratch);
    }
    report(sync, member->link.connection == NULL, now);
    sync->next_round = result == SC_STREAM_BEHIND           ? now
                       : sc_member_may_ask(member->segment) ? now + ROUND
                                                            : now + ROUND_WHILE_AWAY;
    return result;
}

void sc_sync_catch_up(sc_sync *sync, sc_time patience)
{
    sc_time deadline = sync->job.clock() + patience;
    SC_SET(sync->job.segment->membership->failures, SC_MOST_FAILURES);
    while (run_round(sync) == SC_STREAM_BEHIND && sync->job.clock() < deadline) {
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
