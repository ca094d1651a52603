#include "cli/input/trace.h"

#include "base/text.h"
#include "cli/input/layout/numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_NUMBER 31 /* characters */
#define DIGITS_IN_GROUP 3

/* A trace starts at 0, and a request's time is above that. */
#define START SC_SECOND

enum {
    TIME,
    SESSION,
    URL,
    BYTES,
    COST,
    CACHEABLE,
    UNKNOWN
};

static const char *const names[UNKNOWN] = {"time_ms", "session", "url",
                                           "bytes",   "cost_us", "cacheable"};

/* Tabs, or what a spreadsheet saves. */
static const char separators[] = {'\t', ',', ';'};

static const char *find_closing_quote(const char *at, const char *end)
{
    while ((at = memchr(at, '"', (size_t)(end - at))) != NULL && at + 1 < end && at[1] == '"') {
        at += 2;
    }
    return at;
}

/* As sc_span_split, but a cell in quotes may hold the separator. */
static bool next_cell(sc_span *rest, char separator, sc_span *cell)
{
    const char *start = rest->data;
    const char *quote = rest->length > 0 && start[0] == '"'
                            ? find_closing_quote(start + 1, start + rest->length)
                            : NULL;
    if (quote != NULL) {
        *rest = (sc_span){quote, rest->length - (size_t)(quote - start)};
    }
    if (!sc_span_split(rest, separator, cell)) {
        return false;
    }
    *cell = quote != NULL ? (sc_span){start + 1, (size_t)(quote - start) - 1} : sc_span_trim(*cell);
    return true;
}

static uint8_t meaning_of(sc_span name)
{
    uint8_t meaning = 0;
    while (meaning < UNKNOWN && !sc_span_is(name, names[meaning])) {
        meaning++;
    }
    return meaning;
}

static bool read_names(sc_span line, sc_trace_layout *layout)
{
    uint32_t missing = (1U << UNKNOWN) - 1;
    sc_span name;
    while (missing != 0 && layout->width < SC_TRACE_WIDTH &&
           next_cell(&line, layout->separator, &name)) {
        uint8_t meaning = meaning_of(name);
        layout->meanings[layout->width++] = meaning;
        missing &= ~(1U << meaning);
    }
    return missing == 0;
}

bool sc_trace_read_header(sc_span line, sc_trace_layout *layout)
{
    for (size_t i = 0; i < SC_COUNT(separators); i++) {
        sc_trace_layout candidate = {.separator = separators[i]};
        if (read_names(line, &candidate)) {
            *layout = candidate;
            return true;
        }
    }
    return false;
}

/* R and spreadsheets write 100000 as 1e+05. */
static bool read_with_exponent(sc_span cell, int64_t unit, int64_t *value)
{
    if (cell.length > LONGEST_NUMBER) {
        return false;
    }
    char text[LONGEST_NUMBER + 1] = {0};
    memcpy(text, cell.data, cell.length);
    char *end;
    double amount = strtod(text, &end) * (double)unit;
    if (end != text + cell.length || amount > (double)SC_LARGEST_AMOUNT) {
        return false;
    }
    *value = llround(amount);
    return true;
}

static bool read_amount(sc_span cell, int64_t unit, int64_t *value)
{
    const char *end = cell.data + cell.length;
    const char *at = cell.length == 0 ? NULL : sc_read_amount(cell.data, end, unit, value);
    return at != NULL &&
           (at == end || ((*at == 'e' || *at == 'E') && read_with_exponent(cell, unit, value)));
}

/* No size has a fraction, so the point in 2.784 is one that sets off thousands. */
static bool read_size(sc_span cell, int64_t *bytes)
{
    bool is_grouped = cell.length > DIGITS_IN_GROUP &&
                      cell.data[cell.length - DIGITS_IN_GROUP - 1] == '.' &&
                      sc_is_digit(cell.data[cell.length - DIGITS_IN_GROUP + 1]);
    return !is_grouped && read_amount(cell, 1, bytes);
}

static bool read_truth(sc_span cell, bool *value)
{
    int64_t number;
    if (read_amount(cell, 1, &number)) {
        *value = number == 1;
        return number <= 1;
    }
    *value = sc_span_is(cell, "true");
    return *value || sc_span_is(cell, "false");
}

bool sc_trace_read_row(const sc_trace_layout *layout, sc_span line, sc_facts *facts)
{
    sc_span cells[UNKNOWN + 1] = {0};
    for (size_t i = 0; i < layout->width; i++) {
        if (!next_cell(&line, layout->separator, &cells[layout->meanings[i]])) {
            return false;
        }
    }
    int64_t time, bytes, cost;
    bool cacheable;
    if (!read_amount(cells[TIME], SC_MILLISECOND, &time) || !read_size(cells[BYTES], &bytes) ||
        !read_amount(cells[COST], 1, &cost) || !read_truth(cells[CACHEABLE], &cacheable) ||
        cells[URL].length == 0) {
        return false;
    }
    *facts = (sc_facts){.time = START + time,
                        .cost = cost,
                        .bytes = (uint64_t)bytes,
                        .target = cells[URL],
                        .client = cells[SESSION],
                        .is_from_trace = true,
                        .cacheable = cacheable};
    return true;
}
