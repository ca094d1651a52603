#include "cli/input/source.h"

#include "base/utf8.h"
#include "cli/input/log_line.h"

#include <apr_strings.h>
#include <string.h>

#define LONGEST_QUOTATION 200 /* bytes */

typedef struct sc_log_source_state {
    apr_pool_t *pool;
    const char *path;
    sc_log_formats formats;
    bool has_lines;

    apr_pool_t *file_pool; /* NULL while the file is closed */
    sc_stream *stream;
    sc_lines *lines;
    size_t last_format;
    bool has_trace_header;
    sc_trace_layout trace;

    bool holds_first; /* of a pipe, which cannot go back */
    sc_facts first;
} sc_log_source_state;

static void open_file(sc_log_source *source)
{
    sc_log_source_state *state = source->state;
    apr_pool_create(&state->file_pool, state->pool);
    state->stream = sc_stream_open(state->file_pool, state->path);
    state->lines = sc_lines_make(state->file_pool, state->stream);
    state->has_trace_header = false;
    *source = (sc_log_source){.name = source->name,
                              .first_time = source->first_time,
                              .size = sc_stream_size(state->stream),
                              .state = state};
}

static void close_file(sc_log_source *source)
{
    sc_log_source_state *state = source->state;
    source->problem = apr_pstrdup(state->pool, sc_stream_problem(state->stream));
    apr_pool_destroy(state->file_pool);
    state->file_pool = NULL;
}

static const char *quote(apr_pool_t *pool, sc_span text)
{
    bool is_long = text.length > LONGEST_QUOTATION;
    if (is_long) {
        text = sc_utf8_without_stump((sc_span){text.data, LONGEST_QUOTATION});
    }
    return apr_pstrcat(pool, sc_utf8_printable(pool, text), is_long ? "..." : "", NULL);
}

static void counters(const sc_log_source *source, sc_line_counts *lines, sc_span text)
{
    if (lines->count++ == 0) {
        lines->first_number = source->line_number;
        lines->first_text = quote(source->state->pool, text);
    }
}

/* Among detected formats, a quote after a common line begins the rest of a combined one. */
static bool is_part_of_longer_format(const sc_log_formats *formats, const sc_log_format *format,
                                     sc_span surplus)
{
    return formats->count > 1 && format->by_role[SC_LOG_AGENT] == NULL && surplus.length > 0 &&
           surplus.data[0] == '"';
}

/* Tries the format of the last line first. A file changes its format when the server's does. */
static bool read_log_line(sc_log_source *source, sc_span line, sc_facts *facts)
{
    sc_log_source_state *state = source->state;
    for (size_t tried = 0; tried < state->formats.count; tried++) {
        const sc_log_format *format = &state->formats.list[state->last_format];
        sc_span surplus;
        if (sc_log_line_read(format, line, facts, &surplus) &&
            !is_part_of_longer_format(&state->formats, format, surplus)) {
            if (surplus.length > 0) {
                counters(source, &source->with_surplus, surplus);
            }
            return true;
        }
        state->last_format = (state->last_format + 1) % state->formats.count;
    }
    return false;
}

/* Returns whether the line is a request. */
static bool read_line(sc_log_source *source, sc_span line, sc_facts *facts)
{
    sc_log_source_state *state = source->state;
    if (state->has_trace_header && sc_trace_read_row(&state->trace, line, facts)) {
        return true;
    }
    if (read_log_line(source, line, facts)) {
        source->log_lines++;
        return true;
    }
    if (sc_trace_read_header(line, &state->trace)) {
        state->has_trace_header = true;
    } else {
        counters(source, &source->unreadable, line);
    }
    return false;
}

bool sc_log_source_next(sc_log_source *source, sc_facts *facts)
{
    sc_log_source_state *state = source->state;
    if (state->holds_first) {
        state->holds_first = false;
        *facts = state->first;
        return true;
    }
    if (state->file_pool == NULL) {
        open_file(source);
    }
    for (sc_line line; sc_lines_next(state->lines, &line);) {
        source->line_number = line.number;
        source->position = sc_stream_position(state->stream);
        if (line.is_cut) {
            counters(source, &source->unreadable, line.text);
        } else if (read_line(source, line.text, facts)) {
            return true;
        }
    }
    close_file(source);
    return false;
}

sc_log_source *sc_log_source_make(apr_pool_t *pool, const char *path, sc_log_formats formats)
{
    sc_log_source_state *state = apr_palloc(pool, sizeof *state);
    *state = (sc_log_source_state){.pool = pool, .path = path, .formats = formats};
    sc_log_source *source = apr_palloc(pool, sizeof *source);
    *source = (sc_log_source){
        .name = strcmp(path, SC_STANDARD_INPUT) == 0 ? "standard input" : path, .state = state};
    state->has_lines = sc_log_source_next(source, &state->first);
    if (!state->has_lines) {
        return source;
    }
    source->first_time = state->first.time;
    if (sc_stream_can_reopen(state->stream)) {
        close_file(source);
        source->position = 0;
    } else {
        state->holds_first = true;
    }
    return source;
}

bool sc_log_source_has_lines(const sc_log_source *source)
{
    return source->state->has_lines;
}
