#include "cli/admin/warm_report.h"

#include "cli/admin/tables.h"

#include <apr_strings.h>
#include <apr_time.h>
#include <unistd.h>

#define BAR_WIDTH 20
#define LINE_INTERVAL (10 * SC_SECOND)

bool sc_run_is(const json_t *run, const char *state)
{
    return sc_span_is(sc_span_of(json_string_value(json_object_get(run, "state"))), state);
}

bool sc_run_has_ended(const json_t *run)
{
    return sc_run_is(run, "done") || sc_run_is(run, "cancelled");
}

static const char *rounded_time(apr_pool_t *pool, double seconds)
{
    const double minute = 60;
    const double hour = 60 * minute;
    if (seconds < 2 * minute) {
        return apr_psprintf(pool, "%.0f s", seconds);
    }
    return seconds < 2 * hour ? apr_psprintf(pool, "%.0f min", seconds / minute)
                              : apr_psprintf(pool, "%.1f h", seconds / hour);
}

static const char *progress_in_words(apr_pool_t *pool, const json_t *run, double rate)
{
    if (sc_run_is(run, "waiting")) {
        return "waiting for its turn";
    }
    double done = sc_number_in(run, "done");
    double total = sc_number_in(run, "total");
    const char *outlook = "";
    if (sc_run_is(run, "paused")) {
        outlook = ", paused: server busy or cache off";
    } else if (!json_is_true(json_object_get(run, "is_total_known"))) {
        outlook = " so far, reading sitemaps";
    } else if (rate > 0) {
        outlook = apr_psprintf(pool, ", about %s left", rounded_time(pool, (total - done) / rate));
    }
    return apr_psprintf(pool, "%.0f of %s%s", done, sc_counted(pool, total, "page"), outlook);
}

static void draw_bar(apr_pool_t *pool, const json_t *run, const char *words)
{
    double total = sc_number_in(run, "total");
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++) {
        bar[i] = total > 0 && (i + 1) * total <= sc_number_in(run, "done") * BAR_WIDTH ? '#' : '-';
    }
    sc_draw_status_line(apr_psprintf(pool, "[%s] %s", bar, words));
}

void sc_run_progress_show(apr_pool_t *pool, sc_run_progress *progress, const json_t *run,
                          double rate)
{
    const char *words = progress_in_words(pool, run, rate);
    if (progress->label != NULL) {
        words = apr_pstrcat(pool, progress->label, ": ", words, NULL);
    }
    sc_time now = apr_time_now();
    if (isatty(STDERR_FILENO) == 1) {
        draw_bar(pool, run, words);
    } else if (progress->said_at == 0) {
        progress->said_at = now;
    } else if (now - progress->said_at >= LINE_INTERVAL) {
        progress->said_at = now;
        sc_say(pool, words);
    }
}

/* Returns NULL if no page was skipped for that reason. */
static json_t *skipped_for(const json_t *run, const char *reason)
{
    const json_t *skipped = json_object_get(run, "skipped");
    for (size_t i = 0; i < json_array_size(skipped); i++) {
        json_t *row = json_array_get(skipped, i);
        if (sc_span_is(sc_span_of(json_string_value(json_object_get(row, "reason"))), reason)) {
            return row;
        }
    }
    return NULL;
}

static void add_count(json_t *sum, const json_t *other, const char *key)
{
    json_integer_set(json_object_get(sum, key),
                     json_integer_value(json_object_get(sum, key)) +
                         json_integer_value(json_object_get(other, key)));
}

static void add_skipped(apr_pool_t *pool, json_t *run, const json_t *skipped)
{
    for (size_t i = 0; i < json_array_size(skipped); i++) {
        json_t *row = json_array_get(skipped, i);
        json_t *same = skipped_for(run, sc_cell_text(pool, json_object_get(row, "reason")));
        if (same != NULL) {
            add_count(same, row, "count");
        } else {
            json_array_append(json_object_get(run, "skipped"), row);
        }
    }
}

void sc_run_add(apr_pool_t *pool, json_t *run, const json_t *earlier)
{
    static const char *const counts[] = {"total", "done", "stored", "present"};
    if (earlier == NULL) {
        return;
    }
    for (size_t i = 0; i < SC_COUNT(counts); i++) {
        add_count(run, earlier, counts[i]);
    }
    json_object_set_new(run, "seconds",
                        json_real(sc_number_in(run, "seconds") + sc_number_in(earlier, "seconds")));
    add_skipped(pool, run, json_object_get(earlier, "skipped"));
    if (json_object_get(earlier, "problem") != NULL) {
        json_object_set(run, "problem", json_object_get(earlier, "problem"));
    }
}

void sc_run_print(apr_pool_t *pool, const json_t *run)
{
    double stored = sc_number_in(run, "stored");
    double present = sc_number_in(run, "present");
    double left = sc_number_in(run, "total") - sc_number_in(run, "done");
    printf("Stored %.0f of %s in %s.\n", stored,
           sc_counted(pool, sc_number_in(run, "total"), "page"),
           rounded_time(pool, sc_number_in(run, "seconds")));
    if (present > 0) {
        printf("%.0f %s in the cache already.\n", present, present == 1 ? "was" : "were");
    }
    if (left > 0) {
        printf("%.0f %s not tried.\n", left, left == 1 ? "was" : "were");
    }
    if (json_array_size(json_object_get(run, "skipped")) > 0) {
        putchar('\n');
        sc_print_list(pool, json_object_get(run, "skipped"), "rlll",
                      "not stored\treason\texample\tremedy", "count\treason\texample\tremedy");
    }
}

sc_exit sc_run_judge(apr_pool_t *pool, const json_t *run)
{
    const char *problem = json_string_value(json_object_get(run, "problem"));
    double failures = sc_number_in(skipped_for(run, "failed"), "count");
    if (problem != NULL) {
        sc_say(pool, problem);
    }
    if (sc_run_is(run, "cancelled")) {
        return sc_fail(pool, "the run was cancelled");
    }
    if (failures > 0) {
        return sc_fail(pool, apr_pstrcat(pool, "the application failed on ",
                                         sc_counted(pool, failures, "page"), NULL));
    }
    return problem != NULL && sc_number_in(run, "total") == 0 ? SC_EXIT_FAILED : SC_EXIT_DONE;
}
