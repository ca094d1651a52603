#include "cli/input/log_line.h"

#include "cli/input/log_format.h"
#include "cli/input/numbers.h"

#include <apr_lib.h>
#include <apr_time.h>
#include <string.h>

/* Finding the fields of a format in a line. */

/* The number of a field that holds a dash. */
#define NO_NUMBER (-1)

/* By role, and set only for the roles that the format has. */
typedef struct {
    sc_span texts[SC_LOG_ROLE_END];
    int64_t numbers[SC_LOG_ROLE_END]; /* in bytes and microseconds, where those apply */
    sc_span surplus;                  /* what follows the last field, after a space or a tab */
} log_values;

/* A field of text ends at the first copy of its trailer that lets the rest of the line match. So
 * a user's name may hold a space, and a request line a quote that an old server did not escape. */

/* Ends of text to try in one line. Without a limit, a line of spaces could take hours. */
#define MOST_TRIES 1000

#define MONTH_ABBREVIATION 3
#define LOWER_CASE_BIT 0x20

typedef struct {
    const char *end;
    const sc_log_field *fields_end;
    log_values *values;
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
        *number = NO_NUMBER;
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
    log_values *values = state->values;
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

static bool match_line(const sc_log_format *format, sc_span line, log_values *values)
{
    matcher state = {line.data + line.length, format->fields + format->count, values, MOST_TRIES};
    return is_at(line.data, state.end, format->opening) &&
           match_from(&state, format->fields, line.data + format->opening.length);
}

/* The moment that the parts of a time add up to. */

#define NO_TIME 0
#define NO_DATE (-1)
#define TM_FIRST_YEAR 1900
#define SHORTEST_MONTH 28 /* days */
#define EPOCH_YEAR 1970
#define MONTHS 12
#define HOURS_IN_HALF_A_DAY 12
#define LEAP_SECOND 60

/* For a format without the year: one in which every date exists. */
#define ASSUMED_YEAR 2000

static int64_t part(const sc_log_format *format, const log_values *values, sc_log_role role,
                    int64_t if_absent)
{
    return format->by_role[role] == NULL ? if_absent : values->numbers[role];
}

static int64_t full_year(int64_t year)
{
    return year >= 100 ? year : year + (year >= EPOCH_YEAR % 100 ? 1900 : 2000);
}

/* APR refuses what lies before 1970, and counts on past the end of a month. */
static sc_time midnight(int64_t year, int64_t month, int64_t day)
{
    apr_time_exp_t date = {.tm_year = (apr_int32_t)(year - TM_FIRST_YEAR),
                           .tm_mon = (apr_int32_t)(month - 1),
                           .tm_mday = (apr_int32_t)day};
    apr_time_t time;
    return apr_time_exp_get(&time, &date) == APR_SUCCESS ? time : NO_DATE;
}

static sc_time start_of_date(int64_t year, int64_t month, int64_t day)
{
    if (month < 1 || month > MONTHS || day < 1) {
        return NO_DATE;
    }
    sc_time start = midnight(year, month, day);
    bool is_in_month =
        day <= SHORTEST_MONTH || start < midnight(year + month / MONTHS, month % MONTHS + 1, 1);
    return is_in_month ? start : NO_DATE;
}

/* Nearly every line has the date of the one before. */
static sc_time cached_start_of_date(int64_t year, int64_t month, int64_t day)
{
    static _Thread_local struct {
        int64_t year, month, day;
        sc_time start;
    } last = {.start = NO_DATE};
    if (day != last.day || month != last.month || year != last.year) {
        last.year = year;
        last.month = month;
        last.day = day;
        last.start = start_of_date(year, month, day);
    }
    return last.start;
}

static sc_time calendar_time(const sc_log_format *format, const log_values *values)
{
    sc_time date = cached_start_of_date(full_year(part(format, values, SC_LOG_YEAR, ASSUMED_YEAR)),
                                        values->numbers[SC_LOG_MONTH], values->numbers[SC_LOG_DAY]);
    int64_t hour_by_halves = part(format, values, SC_LOG_HOUR_OF_12, 0) % HOURS_IN_HALF_A_DAY +
                             part(format, values, SC_LOG_HALF_OF_DAY, 0) * HOURS_IN_HALF_A_DAY;
    sc_time hours = part(format, values, SC_LOG_HOUR, hour_by_halves) * SC_HOUR;
    sc_time minutes = part(format, values, SC_LOG_MINUTE, 0) * SC_MINUTE;
    int64_t second = part(format, values, SC_LOG_SECOND, 0);
    if (date == NO_DATE || hours >= SC_DAY || minutes >= SC_HOUR || second > LEAP_SECOND) {
        return NO_TIME;
    }
    /* The epoch itself, where made-up logs like to start, must be a time too. */
    sc_time time =
        date + hours + minutes + second * SC_SECOND - part(format, values, SC_LOG_ZONE, 0);
    return SC_MAX(time, 1);
}

/* For a dated format. Without a zone, the time counts as UTC. Returns 0 if there is no such time.
 */
static sc_time time_of_line(const sc_log_format *format, const log_values *values)
{
    const sc_log_field *epoch = format->by_role[SC_LOG_EPOCH];
    sc_time time =
        epoch != NULL ? SC_MAX(values->numbers[SC_LOG_EPOCH], 1) : calendar_time(format, values);
    bool is_in_whole_seconds = epoch == NULL || epoch->unit == SC_SECOND;
    if (time == NO_TIME || !is_in_whole_seconds) {
        return time;
    }
    return time + part(format, values, SC_LOG_FRACTION, 0);
}

/* From fields to facts. */

#define STATUS_OK 200
#define HIGHEST_STATUS 999
#define PROTOCOL_START " HTTP/"

/* httpd writes a dash for what a request does not have. */
static sc_span text_of(const sc_log_format *format, const log_values *values, sc_log_role role)
{
    if (format->by_role[role] == NULL) {
        return (sc_span){0};
    }
    sc_span text = values->texts[role];
    return text.length == 1 && text.data[0] == '-' ? (sc_span){0} : text;
}

/* HTTP/0.9 names no protocol, and old servers let a target hold spaces. */
static void split_request(sc_span request, sc_facts *facts)
{
    if (!sc_span_split(&request, ' ', &facts->method) || request.length == 0) {
        return;
    }
    request = sc_span_trim(request);
    const char *space = memrchr(request.data, ' ', request.length);
    size_t before = space == NULL ? request.length : (size_t)(space - request.data);
    if (space != NULL && request.length - before >= strlen(PROTOCOL_START) &&
        memcmp(space, PROTOCOL_START, strlen(PROTOCOL_START)) == 0) {
        request.length = before;
    }
    facts->target = sc_span_trim(request);
}

/* The request line is what the client sent; %U may be what a rewrite made of it. */
static void read_request(const sc_log_format *format, const log_values *values, sc_facts *facts)
{
    if (format->by_role[SC_LOG_REQUEST] != NULL) {
        split_request(values->texts[SC_LOG_REQUEST], facts);
        return;
    }
    facts->method =
        format->by_role[SC_LOG_METHOD] != NULL ? values->texts[SC_LOG_METHOD] : sc_span_of("GET");
    facts->target = text_of(format, values, SC_LOG_PATH);
    facts->query = text_of(format, values, SC_LOG_QUERY);
}

/* The first of a list is the visitor; proxies follow, and may change from request to request. */
static sc_span read_client(const sc_log_format *format, const log_values *values)
{
    sc_span list = text_of(format, values, SC_LOG_FORWARDED_FOR);
    if (list.length == 0) {
        list = text_of(format, values, SC_LOG_ADDRESS);
    }
    sc_span first = {0};
    sc_span_split(&list, ',', &first);
    return first;
}

/* A cost that was rounded down to 0 is still worth saving. */
static sc_time read_cost(const sc_log_format *format, const log_values *values)
{
    const sc_log_field *field = format->by_role[SC_LOG_COST];
    if (field == NULL || values->numbers[SC_LOG_COST] == NO_NUMBER) {
        return SC_ASSUMED_COST;
    }
    if (values->numbers[SC_LOG_COST] > 0) {
        return values->numbers[SC_LOG_COST];
    }
    bool has_fraction = sc_span_has(values->texts[SC_LOG_COST], '.');
    sc_time resolution = has_fraction ? SC_MIN(field->unit, SC_MILLISECOND) : field->unit;
    return SC_CLAMP(resolution / 2, 1, SC_ASSUMED_COST);
}

static bool read_time(const sc_log_format *format, const log_values *values, sc_facts *facts)
{
    if (!format->is_dated) {
        return true;
    }
    sc_time time = time_of_line(format, values);
    bool can_go_back = format->is_dated_at_end && format->by_role[SC_LOG_COST] != NULL;
    facts->time = can_go_back ? SC_MAX(time - facts->cost, 1) : time;
    return time > 0;
}

bool sc_log_line_read(const sc_log_format *format, sc_span line, sc_facts *facts, sc_span *surplus)
{
    log_values values;
    if (!match_line(format, line, &values)) {
        return false;
    }
    const sc_log_field *const *has = format->by_role;
    int64_t status = has[SC_LOG_STATUS] != NULL ? values.numbers[SC_LOG_STATUS] : STATUS_OK;
    int64_t bytes =
        has[SC_LOG_BYTES] != NULL ? values.numbers[SC_LOG_BYTES] : (int64_t)SC_ASSUMED_BYTES;
    *facts = (sc_facts){.time = SC_UNDATED,
                        .cost = read_cost(format, &values),
                        .bytes = (uint64_t)SC_MAX(bytes, 0),
                        .client = read_client(format, &values),
                        .status = (uint32_t)SC_MAX(status, 0),
                        .host = text_of(format, &values, SC_LOG_HOST),
                        .port = text_of(format, &values, SC_LOG_PORT),
                        .agent = text_of(format, &values, SC_LOG_AGENT),
                        .content_type = text_of(format, &values, SC_LOG_CONTENT_TYPE),
                        .cookie = text_of(format, &values, SC_LOG_COOKIE),
                        .cookies = text_of(format, &values, SC_LOG_COOKIES)};
    read_request(format, &values, facts);
    *surplus = values.surplus;
    return status <= HIGHEST_STATUS && read_time(format, &values, facts);
}
