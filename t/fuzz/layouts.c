/* Detecting a log's layout. The input is a pasted format, or an empty line, and then lines. */
#include "cli/input/layout/layout.h"
#include "cli/input/layout/pasted_format.h"
#include "lib/fuzz.h"

#define COMPOSE_PREFIX "web-1  | "

static bool are_alike(const sc_facts *a, const sc_facts *b)
{
    return a->time == b->time && a->cost == b->cost && a->bytes == b->bytes &&
           a->status == b->status && sc_span_equals(a->target, b->target) &&
           sc_span_equals(a->client, b->client) && sc_span_equals(a->host, b->host);
}

/* One more prefix changes nothing, where the line had none. */
static void check_line(sc_layout_reader *reader, sc_layout_reader *twin, sc_span line,
                       bool is_given)
{
    sc_text prefixed = {.pool = pool};
    sc_text_add(&prefixed, COMPOSE_PREFIX);
    sc_text_add_span(&prefixed, line);
    sc_facts facts, again;
    sc_line_layout layout, other;
    sc_line_kind kind = sc_layout_read(reader, exact(line), &facts, &layout);
    sc_line_kind twin_kind = sc_layout_read(twin, exact(sc_text_span(&prefixed)), &again, &other);
    if (kind != SC_LINE_REQUEST) {
        return;
    }
    assert(facts.cost > 0 && (facts.time != SC_UNDATED) == layout.format->is_dated);
    if (!is_given && layout.traits < SC_AFTER_TIMESTAMP && !sc_span_has(line, '#')) {
        assert(twin_kind == kind && are_alike(&facts, &again));
    }
}

void fuzz(sc_span input)
{
    const char *text = sc_pasted_format_translate(pool, take_line(&input));
    sc_log_format format;
    const sc_log_format *given =
        sc_log_format_compile(pool, text, NULL, &format) == NULL ? &format : NULL;
    sc_layout_reader *reader = sc_layout_reader_make(pool, given);
    sc_layout_reader *twin = sc_layout_reader_make(pool, given);
    for (sc_span line; sc_span_split(&input, '\n', &line);) {
        line = sc_span_trim(line);
        if (line.length > 0) {
            check_line(reader, twin, line, given != NULL);
        }
    }
}
