#include "report/warm_json.h"

#include <string.h>

static const char *const causes[SC_CAUSES] = {"request", "start", "purge", "version"};

static const char *const states[SC_RUN_STATES] = {
    [SC_RUN_NONE] = "done",          [SC_RUN_ARRIVING] = "waiting", [SC_RUN_WAITING] = "waiting",
    [SC_RUN_RUNNING] = "running",    [SC_RUN_PAUSED] = "paused",    [SC_RUN_DONE] = "done",
    [SC_RUN_CANCELLED] = "cancelled"};

bool sc_warm_run_is_of(const sc_runs *runs, size_t run, const char *host_name)
{
    return host_name == NULL ||
           strncmp(runs->progress[run].host_name, host_name, SC_WARM_TEXT_SIZE) == 0;
}

static bool begins_with_host(sc_span text, const char *host_name)
{
    text = sc_span_after(sc_span_after(text, "http://"), "https://");
    sc_span rest = sc_span_after(text, host_name);
    return rest.length > 0 && rest.length < text.length && strchr(":/", rest.data[0]) != NULL;
}

/* With a `host_name`, the text is left out unless it is about that host. */
static json_t *with_text(apr_pool_t *pool, json_t *object, const char *key, sc_span room,
                         const char *host_name)
{
    sc_span text = {room.data, strnlen(room.data, room.length)};
    return text.length == 0 || (host_name != NULL && !begins_with_host(text, host_name))
               ? object
               : sc_json_with(object, key, sc_json_text(pool, text));
}

static json_t *skipped_json(apr_pool_t *pool, const sc_run_progress *progress,
                            const char *host_name)
{
    json_t *list = json_array();
    for (size_t outcome = 0; outcome < SC_WARM_OUTCOMES; outcome++) {
        if (outcome == SC_WARM_STORED || outcome == SC_WARM_PRESENT ||
            progress->counts[outcome] == 0) {
            continue;
        }
        const sc_reason_info *reason = sc_warm_reason((sc_warm_outcome)outcome);
        json_t *row = json_pack("{ss sI ss}", "reason", reason->token, "count",
                                (json_int_t)progress->counts[outcome], "remedy", reason->remedy);
        list = sc_json_plus(
            list, with_text(pool, row, "example",
                            (sc_span){progress->examples[outcome], SC_WARM_TEXT_SIZE}, host_name));
    }
    return list;
}

json_t *sc_warm_run_json(apr_pool_t *pool, const sc_runs *runs, size_t run, const char *host_name,
                         sc_time now)
{
    sc_run_stamp stamp = sc_runs_stamp(runs, run);
    sc_run_progress progress = runs->progress[run];
    const char *only_host = run == SC_AUTOMATIC_RUN ? host_name : NULL;
    json_int_t done = 0;
    for (size_t outcome = 0; outcome < SC_WARM_OUTCOMES; outcome++) {
        done += progress.counts[outcome];
    }
    sc_time duration = (sc_run_is_open(stamp) ? now : progress.ended_at) - progress.begun_at;
    /* clang-format off */
    json_t *object = json_pack("{sI ss ss sf sI sb sI sI sI so}",
                               "id", (json_int_t)stamp.id,
                               "cause", causes[progress.cause % SC_CAUSES],
                               "state", states[stamp.state % SC_RUN_STATES],
                               "seconds", (double)SC_MAX(duration, 0) / SC_SECOND,
                               "total", done + progress.pending,
                               "is_total_known", progress.is_total_known,
                               "done", done,
                               "stored", (json_int_t)progress.counts[SC_WARM_STORED],
                               "present", (json_int_t)progress.counts[SC_WARM_PRESENT],
                               "skipped", skipped_json(pool, &progress, only_host));
    /* clang-format on */
    return with_text(pool, object, "problem", (sc_span){progress.problem, sizeof progress.problem},
                     only_host);
}

/* The newest that is older than `id`, or SC_RUNS. */
static size_t run_before(const sc_runs *runs, const char *host_name, uint32_t *id)
{
    size_t newest = SC_RUNS;
    uint32_t limit = *id;
    *id = 0;
    for (size_t run = 0; run < SC_RUNS; run++) {
        sc_run_stamp stamp = sc_runs_stamp(runs, run);
        if (stamp.state > SC_RUN_ARRIVING && stamp.id < limit && stamp.id > *id &&
            (run == SC_AUTOMATIC_RUN || sc_warm_run_is_of(runs, run, host_name))) {
            newest = run;
            *id = stamp.id;
        }
    }
    return newest;
}

json_t *sc_warm_runs_json(apr_pool_t *pool, const sc_runs *runs, const char *host_name, sc_time now)
{
    json_t *list = json_array();
    uint32_t id = UINT32_MAX;
    for (size_t run; runs != NULL && (run = run_before(runs, host_name, &id)) != SC_RUNS;) {
        list = sc_json_plus(list, sc_warm_run_json(pool, runs, run, host_name, now));
    }
    return list;
}
