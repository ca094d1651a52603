/* A field of text ends at the first copy of its trailer that lets the rest of the line match. So
 * a user's name may hold a space, and a request line a quote that an old server did not escape. */
#include "cli/input/layout/log_match.h"

#include "cli/input/layout/numbers.h"

#include <apr_lib.h>
#include <string.h>

/* Ends of text to try in one line. Without a limit, a line of spaces could take hours. */
#define MOST_TRIES 1000

#define MONTH_ABBREVIATION 3
#define LOWER_CASE_BIT 0x20

typedef struct {
    const char *end;
    const sc_log_field *fields_end;
    sc_log_values *values;
    int tries_left;
} matcher;

static bool match_from(matcher *state, const sc_log_field *field, const char *at);

/* Fixed texts are a character or two, too short for memcmp to pay. */
static bool is_at(const char *at, const char *end, sc_span text)
{
    if ((size_t)(end - at) < text.length) {
        return false;
    }
    for (size_t i = 0; i < text.length; i++) {
        if (at[i] != text.data[i]) {
            return false;
        }
    }
    return true;
}

static const char *read_month_name(const char *at, const char *end, int64_t *month)
{
    static const char names[][MONTH_ABBREVIATION + 1] = {"jan", "feb", "mar", "apr", "may", "jun",
                                                         "jul", "aug", "sep", "oct", "nov", "dec"};
    char name[MONTH_ABBREVIATION + 1] = {0};
    for (size_t length = 0; at < end && apr_isalpha(*at); at++, length++) {
        if (length < MONTH_ABBREVIATION) {
            name[length] = (char)(*at | LOWER_CASE_BIT);
        }
    }
    for (size_t i = 0; i < SC_COUNT(names); i++) {
        if (memcmp(name, names[i], sizeof name) == 0) {
            *month = (int64_t)i + 1;
            return at;
        }
    }
    return NULL;
}

static const char *read_am_or_pm(const char *at, const char *end, int64_t *half)
{
    sc_span word = {at, SC_MIN(strlen("pm"), (size_t)(end - at))};
    *half = sc_span_is(word, "pm");
    return *half == 1 || sc_span_is(word, "am") ? at + word.length : NULL;
}

static const char *read_zone(const char *at, const char *end, sc_time *offset)
{
    *offset = 0;
    if (at == end || (*at != '+' && *at != '-')) {
        return at < end && *at == 'Z' ? at + 1 : NULL;
    }
    int sign = *at == '-' ? -1 : 1;
    int64_t hours;
    int64_t minutes = 0;
    at = sc_read_digits(at + 1, end, 2, &hours);
    if (at != NULL) {
        at = sc_read_digits(at + (at < end && *at == ':'), end, 2, &minutes);
    }
    *offset = sign * (hours * SC_HOUR + minutes * SC_MINUTE);
    return at;
}

static const char *read_capitals(const char *at, const char *end)
{
    const char *start = at;
    while (at < end && ((*at >= 'A' && *at <= 'Z') || *at == '-' || *at == '_')) {
        at++;
    }
    return at == start ? NULL : at;
}

/* For the shapes that show their own end. Returns that, or NULL. */
static const char *read_value(const sc_log_field *field, const char *at, const char *end,
                              int64_t *number)
{
    switch (field->shape) {
    case SC_SHAPE_DIGITS:
        at = sc_read_digits(at + (at < end && *at == ' '), end, field->width, number);
        *number *= field->unit;
        return at;
    case SC_SHAPE_AMOUNT:
        *number = SC_LOG_NO_NUMBER;
        return at < end && *at == '-' ? at + 1 : sc_read_amount(at, end, field->unit, number);
    case SC_SHAPE_MONTH_NAME:
        return read_month_name(at, end, number);
    case SC_SHAPE_AM_OR_PM:
        return read_am_or_pm(at, end, number);
    case SC_SHAPE_ZONE:
        return read_zone(at, end, number);
    default:
        return read_capitals(at, end);
    }
}

static bool is_text(sc_log_shape shape)
{
    return shape == SC_SHAPE_TEXT || shape == SC_SHAPE_USER || shape == SC_SHAPE_WORD ||
           shape == SC_SHAPE_ADDRESSES;
}

/* The farthest that a field of text may reach. */
static const char *find_limit(sc_log_shape shape, const char *start, const char *end)
{
    if (shape == SC_SHAPE_TEXT || shape == SC_SHAPE_USER) {
        /* A user "- -" would let a virtual host pass for the address. */
        bool is_absent = shape == SC_SHAPE_USER && is_at(start, end, (sc_span){"- ", 2});
        return is_absent ? start + 1 : end;
    }
    const char *at = start;
    while (at < end &&
           (*at != ' ' || (shape == SC_SHAPE_ADDRESSES && at > start && at[-1] == ','))) {
        at++;
    }
    return at;
}

static bool is_escaped(const char *start, const char *at)
{
    const char *first = at;
    while (first > start && first[-1] == '\\') {
        first--;
    }
    return (at - first) % 2 == 1;
}

/* Where nothing parts two fields, as in %v%U, the second shows by its first character. */
static bool can_start(const sc_log_field *field, char character)
{
    return field->role == SC_LOG_PATH          ? character == '/'
           : field->shape == SC_SHAPE_CAPITALS ? apr_isupper(character)
                                               : true;
}

/* The first place from `at` to `limit` where a field that began at `start` could end, or NULL. */
static const char *find_end(const matcher *state, const sc_log_field *field, const char *start,
                            const char *at, const char *limit)
{
    const char *stop = limit < state->end ? limit + 1 : limit;
    if (field->trailer.length == 0) {
        bool is_last = field + 1 == state->fields_end;
        while (at < limit && (is_last || !can_start(field + 1, *at))) {
            at++;
        }
        return at;
    }
    for (; (at = memchr(at, field->trailer.data[0], (size_t)(stop - at))) != NULL; at++) {
        bool is_within_list = field->shape == SC_SHAPE_ADDRESSES && *at == ' ' && at < limit;
        if (is_at(at, state->end, field->trailer) && !is_within_list &&
            (*at != '"' || !is_escaped(start, at))) {
            return at;
        }
    }
    return NULL;
}

/* A path, a proxied URL, the star of OPTIONS or the dash of a request that never came. */
static bool looks_like_path(const char *at, const char *end)
{
    return at < end &&
           (*at == '/' || *at == '*' || *at == '-' || is_at(at, end, sc_span_of("http")));
}

static bool match_text(matcher *state, const sc_log_field *field, const char *start)
{
    if (field->role == SC_LOG_PATH && !looks_like_path(start, state->end)) {
        return false;
    }
    const char *limit = find_limit(field->shape, start, state->end);
    for (const char *at = start; state->tries_left-- > 0; at++) {
        at = find_end(state, field, start, at, limit);
        if (at != NULL && match_from(state, field + 1, at + field->trailer.length)) {
            state->values->texts[field->role] = (sc_span){start, (size_t)(at - start)};
            return true;
        }
        if (at == NULL || at == limit) {
            break;
        }
    }
    return false;
}

static bool match_from(matcher *state, const sc_log_field *field, const char *at)
{
    sc_log_values *values = state->values;
    for (; field < state->fields_end; field++) {
        if (is_text(field->shape)) {
            return match_text(state, field, at);
        }
        const char *end = read_value(field, at, state->end, &values->numbers[field->role]);
        if (end == NULL || !is_at(end, state->end, field->trailer)) {
            return false;
        }
        values->texts[field->role] = (sc_span){at, (size_t)(end - at)};
        at = end + field->trailer.length;
    }
    values->surplus = sc_span_trim((sc_span){at, (size_t)(state->end - at)});
    return at == state->end || *at == ' ' || *at == '\t';
}

bool sc_log_match(const sc_log_format *format, sc_span line, sc_log_values *values)
{
    matcher state = {line.data + line.length, format->fields + format->count, values, MOST_TRIES};
    return is_at(line.data, state.end, format->opening) &&
           match_from(&state, format->fields, line.data + format->opening.length);
}
