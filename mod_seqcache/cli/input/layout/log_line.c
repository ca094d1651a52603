#include "cli/input/layout/log_line.h"

#include "cli/input/layout/addresses.h"

#include <apr_time.h>
#include <string.h>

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

static int64_t part(const sc_log_format *format, const sc_log_values *values, sc_log_role role,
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

static sc_time calendar_time(const sc_log_format *format, const sc_log_values *values)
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
static sc_time time_of_line(const sc_log_format *format, const sc_log_values *values)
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
static sc_span text_of(const sc_log_format *format, const sc_log_values *values, sc_log_role role)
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
static void read_request(const sc_log_format *format, const sc_log_values *values, sc_facts *facts)
{
    if (format->by_role[SC_LOG_REQUEST] != NULL) {
        split_request(values->texts[SC_LOG_REQUEST], facts);
        return;
    }
    facts->method =
        format->by_role[SC_LOG_METHOD] != NULL ? values->texts[SC_LOG_METHOD] : sc_span_of("GET");
    facts->target = text_of(format, values, SC_LOG_PATH);
    if (!sc_span_has(facts->target, '?')) {
        facts->query = text_of(format, values, SC_LOG_QUERY);
    }
}

/* The first of a list is the visitor; proxies follow, and may change from request to request. */
static sc_span read_client(const sc_log_format *format, const sc_log_values *values)
{
    sc_span list = text_of(format, values, SC_LOG_FORWARDED_FOR);
    if (list.length == 0) {
        list = text_of(format, values, SC_LOG_ADDRESS);
    }
    sc_span first = {0};
    sc_span_split(&list, ',', &first);
    return sc_address_bare(first, NULL);
}

/* A cost that was rounded down to 0 is still worth saving. */
static sc_time read_cost(const sc_log_format *format, const sc_log_values *values)
{
    const sc_log_field *field = format->by_role[SC_LOG_COST];
    if (field == NULL || values->numbers[SC_LOG_COST] == SC_LOG_NO_NUMBER) {
        return SC_ASSUMED_COST;
    }
    if (values->numbers[SC_LOG_COST] > 0) {
        return values->numbers[SC_LOG_COST];
    }
    bool has_fraction = sc_span_has(values->texts[SC_LOG_COST], '.');
    sc_time resolution = has_fraction ? SC_MIN(field->unit, SC_MILLISECOND) : field->unit;
    return SC_CLAMP(resolution / 2, 1, SC_ASSUMED_COST);
}

static bool read_time(const sc_log_format *format, const sc_log_values *values, sc_facts *facts)
{
    if (!format->is_dated) {
        return true;
    }
    sc_time time = time_of_line(format, values);
    bool can_go_back = format->is_dated_at_end && format->by_role[SC_LOG_COST] != NULL;
    facts->time = can_go_back ? SC_MAX(time - facts->cost, 1) : time;
    return time > 0;
}

bool sc_log_values_read(const sc_log_format *format, const sc_log_values *values, sc_facts *facts)
{
    const sc_log_field *const *has = format->by_role;
    int64_t status = has[SC_LOG_STATUS] != NULL ? values->numbers[SC_LOG_STATUS] : STATUS_OK;
    int64_t bytes =
        has[SC_LOG_BYTES] != NULL ? values->numbers[SC_LOG_BYTES] : (int64_t)SC_ASSUMED_BYTES;
    *facts = (sc_facts){.time = SC_UNDATED,
                        .cost = read_cost(format, values),
                        .bytes = (uint64_t)SC_MAX(bytes, 0),
                        .client = read_client(format, values),
                        .status = (uint32_t)SC_MAX(status, 0),
                        .host = text_of(format, values, SC_LOG_HOST),
                        .port = text_of(format, values, SC_LOG_PORT),
                        .agent = text_of(format, values, SC_LOG_AGENT),
                        .content_type = text_of(format, values, SC_LOG_CONTENT_TYPE),
                        .cookie = text_of(format, values, SC_LOG_COOKIE),
                        .cookies = text_of(format, values, SC_LOG_COOKIES)};
    if (has[SC_LOG_COST] != NULL) {
        bool has_fraction = sc_span_has(values->texts[SC_LOG_COST], '.');
        facts->cost_unit = has_fraction ? SC_MILLISECOND : has[SC_LOG_COST]->unit;
    }
    read_request(format, values, facts);
    return status <= HIGHEST_STATUS && read_time(format, values, facts);
}

bool sc_log_line_read(const sc_log_format *format, sc_span line, sc_facts *facts, sc_span *surplus)
{
    sc_log_values values;
    if (!sc_log_match(format, line, &values)) {
        return false;
    }
    *surplus = values.surplus;
    return sc_log_values_read(format, &values, facts);
}
