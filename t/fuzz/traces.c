/* Traces. The input is a file. */
#include "cli/input/layout/numbers.h"
#include "cli/input/trace.h"
#include "lib/fuzz.h"
#include "lib/reading.h"

#include <inttypes.h>

#define HEADER "time_ms,bytes,cost_us,cacheable,url,session"

/* The time that a row with a time_ms of 0 has. */
#define START SC_SECOND

/* However the numbers were spelled, they read the same when written plainly. */
static void check_round_trip(const sc_facts *facts)
{
    sc_time time = facts->time - START;
    const char *row =
        apr_psprintf(pool, "%" PRId64 ".%03d,%" PRIu64 ",%" PRId64 ",%d,/,s", time / SC_MILLISECOND,
                     (int)(time % SC_MILLISECOND), facts->bytes, facts->cost, facts->cacheable);
    sc_trace_layout layout;
    sc_facts again;
    bool is_read = sc_trace_read_header(sc_span_of(HEADER), &layout) &&
                   sc_trace_read_row(&layout, exact(sc_span_of(row)), &again);
    assert(is_read && again.time == facts->time && again.cacheable == facts->cacheable);
    assert(again.bytes == facts->bytes && again.cost == facts->cost);
}

static bool has_plain_spelling(const sc_facts *facts)
{
    const int64_t too_many_digits = 1000000000000000000;
    return facts->cost < too_many_digits && (int64_t)facts->bytes < too_many_digits &&
           facts->time < SC_LARGEST_AMOUNT;
}

static void check_row(const sc_trace_layout *layout, sc_span line)
{
    sc_facts facts;
    if (!sc_trace_read_row(layout, line, &facts)) {
        return;
    }
    check_facts(&facts, line);
    assert(facts.is_from_trace && facts.time >= START && facts.target.length > 0);
    if (has_plain_spelling(&facts)) {
        check_round_trip(&facts);
    }
}

void fuzz(sc_span input)
{
    sc_span rest = input;
    sc_span line = {0};
    sc_span_split(&rest, '\n', &line);
    sc_trace_layout layout;
    if (!sc_trace_read_header(exact(line), &layout)) {
        return;
    }
    assert(layout.width <= SC_TRACE_WIDTH);
    while (sc_span_split(&rest, '\n', &line)) {
        check_row(&layout, exact(line));
    }
    check_input(&(sc_input_settings){0}, file_of(input));
}
