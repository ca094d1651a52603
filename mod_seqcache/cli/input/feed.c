#include "cli/input/feed.h"

#include "cli/input/file_stream.h"
#include "cli/input/input.h"
#include "learn/miner.h"

#include <apr_time.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* A line on the terminal that shows how far the reading has come. */

typedef struct {
    const sc_input *input;
    bool is_wanted; /* standard error is a terminal */
    uint64_t requests;
    sc_time shown_at;
    int shown_width;
} progress_line;

#define REQUESTS_BETWEEN_LOOKS 16384 /* at the clock */
#define REFRESH (200 * SC_MILLISECOND)

static progress_line start_progress(const sc_input *input)
{
    return (progress_line){.input = input, .is_wanted = isatty(STDERR_FILENO) == 1};
}

static void show_progress(progress_line *progress)
{
    double share = sc_input_share_read(progress->input);
    progress->shown_width = share < 0
                                ? fprintf(stderr, "\r%" PRIu64 " requests", progress->requests)
                                : fprintf(stderr, "\r%3d%%  %" PRIu64 " requests",
                                          (int)(100 * share), progress->requests);
}

/* Counts one request. */
static void step_progress(progress_line *progress)
{
    if (++progress->requests % REQUESTS_BETWEEN_LOOKS != 0 || !progress->is_wanted) {
        return;
    }
    sc_time now = apr_time_now();
    if (now - progress->shown_at >= REFRESH) {
        progress->shown_at = now;
        show_progress(progress);
    }
}

/* Clears the line. */
static void end_progress(progress_line *progress)
{
    if (progress->shown_width > 0) {
        fprintf(stderr, "\r%*s\r", progress->shown_width, "");
    }
}

/* The flags, and the pass over the input. */

#define LONGEST_SESSION_TIMEOUT (30 * SC_DAY)

static const char *read_pattern(apr_pool_t *pool, const char *text, void *field)
{
    if (*(const sc_pattern **)field != NULL) {
        return "given twice: join the patterns with |";
    }
    return sc_pattern_compile(pool, text, SC_MATCH_ANYWHERE, field);
}

const sc_flag sc_input_flags[] = {
    {.option = {.name = "log-format", .offset = offsetof(sc_input_settings, log_format)},
     .placeholder = "FORMAT",
     .help = "a LogFormat, its nickname or nginx's log_format; %D or\n"
             "%T is the cost (default: detect the format)",
     .read = sc_flag_read_text},
    {.option = {.name = "only", .offset = offsetof(sc_input_settings, only)},
     .placeholder = "PATTERN",
     .help = "only URLs that match this PCRE2 pattern are cacheable",
     .read = read_pattern},
    {.option = {.name = "session-cookie", .offset = offsetof(sc_input_settings, session_cookie)},
     .placeholder = "NAME",
     .help = "tell sessions apart by this logged cookie\n(default: by address and User-Agent)",
     .read = sc_flag_read_text},
    {.option = {0}}};

const sc_flag sc_session_flags[] = {
    {.option = {"session-timeout", SC_VALUE_TIME, offsetof(sc_mining, session_timeout),
                SC_MINER_PERIOD, LONGEST_SESSION_TIMEOUT, NULL},
     .placeholder = "TIME",
     .help = "a longer pause ends a session (default: 30m)"},
    {.option = {0}}};

static const char *check_paths(const apr_array_header_t *paths)
{
    int standard_inputs = 0;
    for (int i = 0; i < paths->nelts; i++) {
        standard_inputs += strcmp(APR_ARRAY_IDX(paths, i, const char *), SC_STANDARD_INPUT) == 0;
    }
    if (paths->nelts == 0) {
        return "no input: name a log or a trace, or - for standard input";
    }
    return standard_inputs > 1 ? "standard input (-) can be read only once" : NULL;
}

/* Files that overlap in time are open together, and a host may keep one for each of its sites. */
static void allow_many_files(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static const char *pass_on(sc_input *input, const sc_consumer *consumer)
{
    progress_line progress = start_progress(input);
    for (const sc_request *request; (request = sc_input_next(input)) != NULL;) {
        consumer->take(consumer->state, request);
        step_progress(&progress);
    }
    end_progress(&progress);
    return sc_input_problem(input);
}

sc_exit sc_feed(apr_pool_t *pool, const sc_input_settings *settings,
                const apr_array_header_t *paths, const sc_consumer *consumer)
{
    sc_input *input;
    const char *problem = sc_input_make(pool, settings, &input);
    problem = problem != NULL ? problem : check_paths(paths);
    if (problem != NULL) {
        return sc_fail_usage(pool, consumer->command, problem);
    }
    allow_many_files();
    problem = sc_input_open(input, paths);
    problem = problem != NULL ? problem : pass_on(input, consumer);
    if (problem != NULL) {
        return sc_fail(pool, problem);
    }
    const apr_array_header_t *notices = sc_input_notices(input, consumer->uses_costs);
    for (int i = 0; i < notices->nelts; i++) {
        sc_say(pool, APR_ARRAY_IDX(notices, i, const char *));
    }
    return SC_EXIT_DONE;
}
