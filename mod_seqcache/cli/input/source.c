#include "cli/input/source.h"

#include "base/hash.h"
#include "base/utf8.h"

#include <apr_strings.h>
#include <string.h>

#define LONGEST_QUOTATION 200 /* bytes */

typedef struct sc_log_source_state {
    apr_pool_t *pool;
    const char *path;
    const sc_log_format *given;
    bool has_lines;

    apr_pool_t *file_pool; /* NULL while the file is closed */
    sc_stream *stream;
    sc_lines *lines;
    sc_layout_reader *reader;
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
    state->reader = sc_layout_reader_make(state->file_pool, state->given);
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

static void note_log_line(sc_log_source *source, sc_span line, const sc_facts *facts,
                          const sc_line_layout *layout)
{
    if (source->log_lines++ == 0) {
        source->first_line_hash = sc_hash(line.data, line.length, 0);
    }
    if (layout->surplus.length > 0) {
        counters(source, &source->with_surplus, layout->surplus);
    }
    if (layout->unclear.length > 0) {
        counters(source, &source->unclear, layout->unclear);
    }
    source->traits |= layout->traits;
    source->has_dates |= layout->format->is_dated;
    source->has_addresses |= facts->client.length > 0;
    for (size_t role = 0; role < SC_LOG_EPOCH; role++) {
        source->has_role[role] |= layout->format->by_role[role] != NULL;
    }
}

/* Returns whether the line is a request. */
static bool read_line(sc_log_source *source, sc_span line, sc_facts *facts)
{
    sc_log_source_state *state = source->state;
    if (state->has_trace_header && sc_trace_read_row(&state->trace, line, facts)) {
        source->traits |= SC_IS_TRACE;
        return true;
    }
    sc_line_layout layout;
    sc_line_kind kind = sc_layout_read(state->reader, line, facts, &layout);
    if (kind == SC_LINE_REQUEST) {
        note_log_line(source, line, facts, &layout);
    }
    if (kind != SC_LINE_UNREADABLE) {
        return kind == SC_LINE_REQUEST;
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

sc_log_source *sc_log_source_make(apr_pool_t *pool, const char *path, const sc_log_format *given)
{
    sc_log_source_state *state = apr_palloc(pool, sizeof *state);
    *state = (sc_log_source_state){.pool = pool, .path = path, .given = given};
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
