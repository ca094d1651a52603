#include "cli/input/layout/layout.h"

#include "cli/input/layout/columns.h"
#include "cli/input/layout/log_line.h"
#include "cli/input/layout/named_fields.h"
#include "cli/input/layout/prefixes.h"

#include <string.h>

#define MOST_WRAPPERS 3
#define MOST_BRACKETS 8 /* that are tried as the start of the time */

#define REQUEST " \"%r\" %>s %b"
#define HEADERS " \"%{Referer}i\" \"%{User-Agent}i\""
#define ISO_TIME "[%{%FT%T%z}t]"

/* The common and combined formats from their time on. */
static const char *const tails[] = {"%t" REQUEST HEADERS, "%t" REQUEST, ISO_TIME REQUEST HEADERS,
                                    ISO_TIME REQUEST};

/* Where Docker, journald and log shippers keep the line. */
static const char *const wrapper_keys[] = {"log", "MESSAGE", "message"};

struct sc_layout_reader {
    apr_pool_t *pool;
    const sc_log_format *given;
    sc_log_format tails[SC_COUNT(tails)];
    sc_named_fields *named; /* NULL until a line needs it */
    bool is_w3c;
    sc_text unwrapped[MOST_WRAPPERS];
};

sc_layout_reader *sc_layout_reader_make(apr_pool_t *pool, const sc_log_format *given)
{
    sc_layout_reader *reader = apr_palloc(pool, sizeof *reader);
    *reader = (sc_layout_reader){.pool = pool, .given = given};
    for (size_t i = 0; i < SC_COUNT(tails); i++) {
        sc_log_format_compile(pool, tails[i], NULL, &reader->tails[i]);
    }
    for (size_t i = 0; i < MOST_WRAPPERS; i++) {
        reader->unwrapped[i].pool = pool;
    }
    return reader;
}

static sc_named_fields *named_fields(sc_layout_reader *reader)
{
    if (reader->named == NULL) {
        reader->named = sc_named_fields_make(reader->pool);
    }
    return reader->named;
}

/* So a combined line that was cut short does not pass for a common one. */
static bool has_open_quote(sc_span surplus)
{
    bool is_open = false;
    for (size_t i = 0; i < surplus.length; i += surplus.data[i] == '\\' ? 2 : 1) {
        is_open ^= surplus.data[i] == '"';
    }
    return is_open;
}

static bool read_tail(const sc_layout_reader *reader, sc_span tail, sc_facts *facts,
                      sc_line_layout *layout)
{
    for (size_t i = 0; i < SC_COUNT(tails); i++) {
        const sc_log_format *format = &reader->tails[i];
        bool is_combined = format->by_role[SC_LOG_AGENT] != NULL;
        if (sc_log_line_read(format, tail, facts, &layout->surplus) &&
            (is_combined || !has_open_quote(layout->surplus))) {
            layout->format = format;
            layout->traits |= is_combined ? SC_IS_COMBINED : SC_IS_COMMON;
            return true;
        }
    }
    layout->surplus = (sc_span){0};
    return false;
}

static bool read_common(const sc_layout_reader *reader, sc_span line, sc_facts *facts,
                        sc_line_layout *layout)
{
    const char *end = line.data + line.length;
    const char *at = line.data;
    for (int i = 0; i < MOST_BRACKETS && (at = memchr(at, '[', (size_t)(end - at))) != NULL;
         i++, at++) {
        if (read_tail(reader, (sc_span){at, (size_t)(end - at)}, facts, layout)) {
            sc_read_leading_columns((sc_span){line.data, (size_t)(at - line.data)}, facts, layout);
            sc_read_trailing_address(facts, layout);
            return true;
        }
    }
    return false;
}

static bool read_given(const sc_layout_reader *reader, sc_span line, sc_facts *facts,
                       sc_line_layout *layout)
{
    layout->format = reader->given;
    return sc_log_line_read(reader->given, line, facts, &layout->surplus);
}

/* Returns the line that `object` wraps, in `room`; it is empty if there is none. */
static sc_span unwrap(json_t *object, sc_text *room)
{
    room->length = 0;
    for (size_t i = 0; i < SC_COUNT(wrapper_keys) && room->length == 0; i++) {
        const char *text = json_string_value(json_object_get(object, wrapper_keys[i]));
        sc_text_add(room, text == NULL ? "" : text);
    }
    while (room->length > 0 && strchr("\r\n", room->data[room->length - 1]) != NULL) {
        room->length--;
    }
    return sc_text_span(room);
}

static sc_line_kind read_within(sc_layout_reader *reader, sc_span line, size_t depth,
                                sc_facts *facts, sc_line_layout *layout);

static sc_line_kind read_json(sc_layout_reader *reader, sc_span line, size_t depth, sc_facts *facts,
                              sc_line_layout *layout)
{
    json_t *object = json_loadb(line.data, line.length, 0, NULL);
    layout->format = object == NULL || reader->given != NULL
                         ? NULL
                         : sc_json_read_request(named_fields(reader), object, facts);
    sc_span inner = layout->format == NULL && depth < MOST_WRAPPERS
                        ? unwrap(object, &reader->unwrapped[depth])
                        : (sc_span){0};
    json_decref(object);
    if (layout->format != NULL) {
        layout->traits |= SC_IS_JSON;
        return SC_LINE_REQUEST;
    }
    layout->traits |= SC_INSIDE_JSON;
    return inner.length == 0 ? SC_LINE_UNREADABLE
                             : read_within(reader, inner, depth + 1, facts, layout);
}

static sc_line_kind read_bare(sc_layout_reader *reader, sc_span line, size_t depth, sc_facts *facts,
                              sc_line_layout *layout)
{
    if (sc_span_starts_with(line, "#") && sc_w3c_read_directive(named_fields(reader), line)) {
        reader->is_w3c = true;
        return SC_LINE_HEADER;
    }
    bool is_json = sc_span_starts_with(line, "{");
    if (reader->given != NULL && (!is_json || sc_span_starts_with(reader->given->opening, "{")) &&
        read_given(reader, line, facts, layout)) {
        return SC_LINE_REQUEST;
    }
    if (is_json) {
        return read_json(reader, line, depth, facts, layout);
    }
    if (reader->given != NULL) {
        return SC_LINE_UNREADABLE;
    }
    if (reader->is_w3c && (layout->format = sc_w3c_read_row(reader->named, line, facts)) != NULL) {
        layout->traits |= SC_IS_W3C;
        return SC_LINE_REQUEST;
    }
    return read_common(reader, line, facts, layout) ? SC_LINE_REQUEST : SC_LINE_UNREADABLE;
}

/* A given format may itself begin with what looks like a prefix. */
static sc_line_kind read_within(sc_layout_reader *reader, sc_span line, size_t depth,
                                sc_facts *facts, sc_line_layout *layout)
{
    sc_layout_traits outer = layout->traits;
    sc_span bare = sc_skip_prefixes(line, &layout->traits);
    sc_line_kind kind =
        bare.length == 0 ? SC_LINE_UNREADABLE : read_bare(reader, bare, depth, facts, layout);
    if (kind != SC_LINE_UNREADABLE || reader->given == NULL) {
        return kind;
    }
    layout->traits = outer;
    return read_given(reader, line, facts, layout) ? SC_LINE_REQUEST : SC_LINE_UNREADABLE;
}

sc_line_kind sc_layout_read(sc_layout_reader *reader, sc_span line, sc_facts *facts,
                            sc_line_layout *layout)
{
    *layout = (sc_line_layout){0};
    return read_within(reader, line, 0, facts, layout);
}

const char *sc_layout_describe(apr_pool_t *pool, sc_layout_traits traits)
{
    static const struct {
        sc_layout_traits trait;
        const char *words;
    } phrases[] = {{SC_IS_COMBINED, "combined"},
                   {SC_IS_COMMON, "common"},
                   {SC_IS_JSON, "JSON lines"},
                   {SC_IS_W3C, "W3C"},
                   {SC_IS_TRACE, "trace"},
                   {SC_WITH_HOST, "with a virtual host"},
                   {SC_WITH_FORWARDED, "with a forwarded address"},
                   {SC_AFTER_TIMESTAMP, "after a timestamp"},
                   {SC_AFTER_SYSLOG, "after a syslog prefix"},
                   {SC_AFTER_COMPOSE, "after a compose prefix"},
                   {SC_AFTER_KUBERNETES, "after a Kubernetes prefix"},
                   {SC_INSIDE_JSON, "wrapped in JSON"}};
    sc_text text = {.pool = pool};
    for (size_t i = 0; i < SC_COUNT(phrases); i++) {
        if ((traits & phrases[i].trait) != 0) {
            sc_text_addf(&text, "%s%s", text.length > 0 ? ", " : "", phrases[i].words);
        }
    }
    return sc_text_string(&text);
}
