#include "cli/input/log_line.h"

#include "cli/input/log_time.h"

#include <string.h>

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
    facts->query = text_of(format, values, SC_LOG_QUERY);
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
    return first;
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
    sc_time time = sc_log_time(format, values);
    bool can_go_back = format->is_dated_at_end && format->by_role[SC_LOG_COST] != NULL;
    facts->time = can_go_back ? SC_MAX(time - facts->cost, 1) : time;
    return time > 0;
}

bool sc_log_line_read(const sc_log_format *format, sc_span line, sc_facts *facts, sc_span *surplus)
{
    sc_log_values values;
    if (!sc_log_match(format, line, &values)) {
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
