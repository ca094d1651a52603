#include "cli/input/input.h"

#include "base/heap.h"
#include "cli/input/layout/pasted_format.h"
#include "cli/input/line_to_request.h"
#include "cli/input/reorder.h"
#include "cli/input/warnings.h"

#include <apr_hash.h>
#include <apr_strings.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* A request's order is its source's rank, above this many bits for its line. */
#define LINE_BITS 40

typedef struct {
    sc_log_source *source;
    size_t given; /* its place among the arguments */
    sc_time last_time;
} cursor;

struct sc_input {
    apr_pool_t *pool;
    sc_reading reading;
    sc_interpreter *interpreter;
    sc_heap cursors; /* by the time that each has reached */
    sc_reorder_buffer *window;
    sc_time clock, undated_clock;
    const char *problem;
};

static bool logs_cookies(const sc_log_format *format)
{
    return format->by_role[SC_LOG_COOKIE] != NULL || format->by_role[SC_LOG_COOKIES] != NULL;
}

static const char *choose_format(apr_pool_t *pool, sc_reading *reading)
{
    const char *cookie = reading->session_cookie;
    sc_log_format *given = apr_pcalloc(pool, sizeof *given);
    if (reading->format_text != NULL) {
        reading->format = given;
        const char *text = sc_pasted_format_translate(pool, reading->format_text);
        const char *problem = sc_log_format_compile(pool, text, cookie, given);
        if (problem != NULL) {
            return apr_pstrcat(pool, "--log-format: ", problem, NULL);
        }
    }
    if (cookie == NULL || logs_cookies(given)) {
        return NULL;
    }
    return apr_psprintf(pool, "--session-cookie needs a --log-format with %%{%s}C or %%{Cookie}i",
                        cookie);
}

const char *sc_input_make(apr_pool_t *pool, const sc_input_settings *settings, sc_input **input)
{
    sc_input *made = *input = apr_palloc(pool, sizeof *made);
    *made = (sc_input){.pool = pool,
                       .reading = {.repeated = apr_array_make(pool, 1, sizeof(const char *)),
                                   .format_text = settings->log_format,
                                   .session_cookie = settings->session_cookie},
                       .interpreter =
                           sc_interpreter_make(pool, settings->only, settings->session_cookie),
                       .window = sc_reorder_make(pool)};
    return choose_format(pool, &made->reading);
}

/* Where rotated files meet within a second, the older one's lines go first. The order of the
 * arguments matters only where there is no other. */
static int by_start(const void *a, const void *b)
{
    const cursor *left = a;
    const cursor *right = b;
    if (left->last_time != right->last_time) {
        return left->last_time < right->last_time ? -1 : 1;
    }
    int by_name =
        left->last_time == SC_UNDATED ? 0 : strcmp(left->source->name, right->source->name);
    return by_name != 0 ? by_name : (left->given > right->given) - (left->given < right->given);
}

static void queue_sources(sc_input *input)
{
    size_t count = input->reading.source_count;
    cursor *cursors = apr_palloc(input->pool, count * sizeof *cursors);
    for (size_t i = 0; i < count; i++) {
        sc_log_source *source = input->reading.sources[i];
        cursors[i] = (cursor){source, i, source->first_time};
    }
    qsort(cursors, count, sizeof *cursors, by_start);
    input->cursors.items = apr_palloc(input->pool, count * sizeof(sc_heap_item));
    for (size_t rank = 0; rank < count; rank++) {
        if (sc_log_source_has_lines(cursors[rank].source)) {
            sc_heap_push(&input->cursors,
                         (sc_heap_item){cursors[rank].last_time, rank, .pointer = &cursors[rank]});
        }
    }
}

/* By any path or link. */
static bool was_named(apr_hash_t *files, const char *path)
{
    struct stat status;
    if (strcmp(path, SC_STANDARD_INPUT) == 0 || stat(path, &status) != 0) {
        return false;
    }
    uint64_t identity[] = {status.st_dev, status.st_ino};
    bool is_known = apr_hash_get(files, identity, sizeof identity) != NULL;
    apr_hash_set(files, apr_pmemdup(apr_hash_pool_get(files), identity, sizeof identity),
                 sizeof identity, path);
    return is_known;
}

const char *sc_input_open(sc_input *input, const apr_array_header_t *paths)
{
    sc_reading *reading = &input->reading;
    reading->sources = apr_palloc(input->pool, (size_t)paths->nelts * sizeof(sc_log_source *));
    apr_hash_t *files = apr_hash_make(input->pool);
    for (int i = 0; i < paths->nelts; i++) {
        const char *path = APR_ARRAY_IDX(paths, i, const char *);
        if (was_named(files, path)) {
            APR_ARRAY_PUSH(reading->repeated, const char *) = path;
            continue;
        }
        sc_log_source *source = sc_log_source_make(input->pool, path, reading->format);
        reading->sources[reading->source_count++] = source;
        const char *fault = sc_reading_fault(input->pool, source);
        if (fault != NULL) {
            return fault;
        }
    }
    queue_sources(input);
    return input->cursors.count == 0 ? sc_reading_found_nothing(input->pool, reading) : NULL;
}

static void hold(sc_input *input, const sc_facts *facts, uint64_t order)
{
    sc_request request;
    if (!sc_interpret(input->interpreter, facts, &request)) {
        return;
    }
    sc_reading_count(&input->reading, facts, &request);
    if (request.time == SC_UNDATED) {
        request.time = input->undated_clock += SC_UNDATED_GAP;
    }
    sc_reorder_put(input->window, &request, order);
}

/* Reads a line of the source that is furthest behind. */
static void advance(sc_input *input)
{
    const sc_heap_item *first = &input->cursors.items[0];
    cursor *behind = first->pointer;
    sc_facts facts;
    if (!sc_log_source_next(behind->source, &facts)) {
        input->problem = sc_reading_fault(input->pool, behind->source);
        sc_heap_pop(&input->cursors);
        return;
    }
    hold(input, &facts, first->order << LINE_BITS | behind->source->line_number);
    /* It takes two lines to move on, so that one with a wild date does not hold its file back. */
    sc_heap_move_first(&input->cursors, SC_MIN(facts.time, behind->last_time));
    behind->last_time = facts.time;
}

static const sc_request *hand_over(sc_input *input, sc_request *request)
{
    sc_reading *reading = &input->reading;
    reading->late += request->time < input->clock;
    request->time = input->clock = SC_MAX(input->clock, request->time);
    reading->cacheable += request->cacheable;
    reading->with_cookie += request->former_session != 0;
    return request;
}

const sc_request *sc_input_next(sc_input *input)
{
    while (input->problem == NULL) {
        bool is_all_read = input->cursors.count == 0;
        sc_request *request =
            sc_reorder_take(input->window, is_all_read ? SC_NEVER : input->cursors.items[0].time);
        if (request != NULL) {
            return hand_over(input, request);
        }
        if (is_all_read) {
            break;
        }
        advance(input);
    }
    return NULL;
}

const char *sc_input_problem(const sc_input *input)
{
    return input->problem;
}

double sc_input_share_read(const sc_input *input)
{
    uint64_t size = 0;
    uint64_t position = 0;
    for (size_t i = 0; i < input->reading.source_count; i++) {
        const sc_log_source *source = input->reading.sources[i];
        if (source->size == 0 && sc_log_source_has_lines(source)) {
            return -1;
        }
        size += source->size;
        position += SC_MIN(source->position, source->size);
    }
    return (double)position / (double)SC_MAX(size, 1);
}

apr_array_header_t *sc_input_notices(const sc_input *input, bool uses_costs)
{
    return sc_reading_notices(input->pool, &input->reading, uses_costs);
}
