#include "cli/input/warnings.h"

#include "base/hash.h"
#include "base/values.h"
#include "cli/input/reorder.h"

#include <apr_strings.h>

#define USUAL_NOTICES 4
#define COUNT "%" APR_UINT64_T_FMT

#define NEARLY_ALL 0.8
#define FEWEST_TO_JUDGE 20 /* requests */
#define MANY_REQUESTS 200

static void count_client(sc_reading *reading, uint64_t client)
{
    reading->leading_client = reading->lead == 0 ? client : reading->leading_client;
    reading->lead = client == reading->leading_client ? reading->lead + 1 : reading->lead - 1;
    bool is_new = reading->client_count < SC_COUNT(reading->clients);
    for (size_t i = 0; is_new && i < reading->client_count; i++) {
        is_new = reading->clients[i] != client;
    }
    if (is_new) {
        reading->clients[reading->client_count++] = client;
    }
}

void sc_reading_count(sc_reading *reading, const sc_facts *facts, const sc_request *request)
{
    if (!request->is_from_log) {
        return;
    }
    reading->logged++;
    reading->with_host += request->url.data[0] != '/';
    reading->with_cost += facts->cost_unit > 0;
    reading->in_seconds += facts->cost_unit == SC_SECOND;
    if (facts->cost_unit == 1 && request->cacheable) {
        reading->in_microseconds++;
        reading->under_a_millisecond += facts->cost < SC_MILLISECOND;
    }
    if (facts->client.length > 0) {
        count_client(reading, sc_hash(facts->client.data, facts->client.length, 0));
    }
}

static bool is_nearly_all(uint64_t part, uint64_t whole)
{
    return whole >= FEWEST_TO_JUDGE && (double)part >= NEARLY_ALL * (double)whole;
}

static const char *describe_expected(apr_pool_t *pool, const sc_reading *reading)
{
    static const char trace[] = "a trace with plain numbers and the columns " SC_TRACE_COLUMNS;
    if (reading->format_text != NULL) {
        return apr_psprintf(pool, "expected a log in the format '%s', or %s", reading->format_text,
                            trace);
    }
    return apr_psprintf(
        pool,
        "expected a log in the common, combined, vhost_combined or W3C format, JSON "
        "lines with the names of nginx, Caddy or Traefik, or %s; "
        "give any other LogFormat with --log-format",
        trace);
}

const char *sc_reading_fault(apr_pool_t *pool, const sc_log_source *source)
{
    return source->problem == NULL ? NULL
                                   : apr_psprintf(pool, "%s: %s", source->name, source->problem);
}

static bool is_unreadable(const sc_log_source *source)
{
    return !sc_log_source_has_lines(source) && source->unreadable.count > 0;
}

static const char *describe_unreadable(apr_pool_t *pool, const sc_reading *reading,
                                       const sc_log_source *source)
{
    return apr_psprintf(pool, "%s: no line can be read: %s. Line " COUNT " is: %s", source->name,
                        describe_expected(pool, reading), source->unreadable.first_number,
                        source->unreadable.first_text);
}

const char *sc_reading_found_nothing(apr_pool_t *pool, const sc_reading *reading)
{
    for (size_t i = 0; i < reading->source_count; i++) {
        if (is_unreadable(reading->sources[i])) {
            return describe_unreadable(pool, reading, reading->sources[i]);
        }
    }
    return apr_psprintf(pool, "%s is empty: %s",
                        reading->source_count == 1 ? reading->sources[0]->name : "every file",
                        describe_expected(pool, reading));
}

__attribute__((format(printf, 2, 3))) static void add(apr_array_header_t *notices,
                                                      const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    APR_ARRAY_PUSH(notices, const char *) = apr_pvsprintf(notices->pool, format, arguments);
    va_end(arguments);
}

static const char *count_of(apr_pool_t *pool, uint64_t count, const char *noun)
{
    return apr_psprintf(pool, COUNT " %s%s", count, noun, count == 1 ? "" : "s");
}

/* Sums the sc_line_counts at `offset` in each source. Returns NULL if there are no such lines, else
 * the place and text of the first. */
static const char *sum_tallies(apr_pool_t *pool, const sc_reading *reading, size_t offset,
                               uint64_t *sum)
{
    const char *first = NULL;
    *sum = 0;
    for (size_t i = 0; i < reading->source_count; i++) {
        const sc_log_source *source = reading->sources[i];
        const sc_line_counts *lines = (const sc_line_counts *)((const char *)source + offset);
        if (is_unreadable(source)) {
            continue;
        }
        if (first == NULL && lines->count > 0) {
            first = apr_psprintf(pool, "%s:" COUNT ": %s", source->name, lines->first_number,
                                 lines->first_text);
        }
        *sum += lines->count;
    }
    return first;
}

static void tell_of_lines(apr_array_header_t *notices, const sc_reading *reading)
{
    apr_pool_t *pool = notices->pool;
    uint64_t count;
    const char *first = sum_tallies(pool, reading, offsetof(sc_log_source, unreadable), &count);
    if (first != NULL) {
        add(notices, "%s could not be read; the first is %s", count_of(pool, count, "line"), first);
    }
    first = sum_tallies(pool, reading, offsetof(sc_log_source, with_surplus), &count);
    if (first != NULL) {
        add(notices,
            "ignored more fields at the end of %s, which --log-format can name; the first "
            "are at %s",
            count_of(pool, count, "line"), first);
    }
    first = sum_tallies(pool, reading, offsetof(sc_log_source, unclear), &count);
    if (first != NULL) {
        add(notices,
            "in %s it is unclear which column is the visitor or the host, so the first of the "
            "likeliest addresses and the last name were taken; --log-format can name them; the "
            "first is %s",
            count_of(pool, count, "line"), first);
    }
    if (reading->late > 0) {
        add(notices,
            "%s came too far out of order (over %s) and got the time of the one before; if files "
            "were joined, name each instead",
            count_of(pool, reading->late, "request"), sc_format_time(pool, SC_WINDOW_SPAN));
    }
}

/* Whether some log has the field in none of its lines. */
static bool lacks(const sc_reading *reading, sc_log_role role, sc_log_role or_role)
{
    for (size_t i = 0; i < reading->source_count; i++) {
        const sc_log_source *source = reading->sources[i];
        if (source->log_lines > 0 && !source->has_role[role] && !source->has_role[or_role]) {
            return true;
        }
    }
    return false;
}

static void tell_of_costs(apr_array_header_t *notices, const sc_reading *reading)
{
    const char *assumed = sc_format_time(notices->pool, SC_ASSUMED_COST);
    if (reading->with_cost == 0) {
        add(notices, "the log has no generation times, so all pages count as equally costly; log "
                     "%%D and name it with --log-format");
    } else if (reading->with_cost < reading->logged) {
        add(notices, "no generation time is logged for %s, so each counts as %s",
            count_of(notices->pool, reading->logged - reading->with_cost, "request"), assumed);
    }
    if (reading->in_seconds > reading->with_cost / 2) {
        add(notices, "%%T is in whole seconds, so faster pages count as %s each; %%D is exact",
            assumed);
    }
    if (is_nearly_all(reading->under_a_millisecond, reading->in_microseconds)) {
        add(notices, "nearly all pages took under 1 ms; if the log has milliseconds, as %%D has up "
                     "to Tomcat 9, write %%{ms}T in --log-format");
    }
    if (lacks(reading, SC_LOG_BYTES, SC_LOG_BYTES)) {
        add(notices, "the log has no sizes (%%b), so all pages count as %s",
            sc_format_size(notices->pool, SC_ASSUMED_BYTES));
    }
}

static void tell_of_sessions(apr_array_header_t *notices, const sc_reading *reading,
                             bool has_addresses)
{
    if (reading->with_cookie > 0) {
        return;
    }
    if (reading->session_cookie != NULL) {
        add(notices, "no request has the cookie %s, so sessions go by address and User-Agent",
            reading->session_cookie);
    } else if (reading->format != NULL && reading->format->unused_cookie != NULL) {
        add(notices,
            "sessions go by address and User-Agent; to use the logged cookie, add "
            "--session-cookie %s",
            reading->format->unused_cookie);
    }
    if (!has_addresses) {
        add(notices, "the log has no addresses (%%h), so its visitors cannot be told apart");
    } else if (is_nearly_all(reading->lead, reading->logged) ||
               (reading->logged >= MANY_REQUESTS && reading->client_count <= SC_FEW_CLIENTS)) {
        add(notices, "nearly all requests come from one address or a few; behind a balancer, "
                     "that hides the visitors: log %%{X-Forwarded-For}i and name it with "
                     "--log-format");
    }
}

static void tell_of_fields(apr_array_header_t *notices, const sc_reading *reading, bool uses_costs)
{
    bool has_dates = true;
    bool has_addresses = true;
    for (size_t i = 0; i < reading->source_count; i++) {
        const sc_log_source *source = reading->sources[i];
        has_dates &= source->log_lines == 0 || source->has_dates;
        has_addresses &= source->log_lines == 0 || source->has_addresses;
    }
    if (!has_dates) {
        add(notices, "the log has no dates (%%t), so its lines count as %s apart",
            sc_format_time(notices->pool, SC_UNDATED_GAP));
    }
    if (reading->format == NULL && (lacks(reading, SC_LOG_STATUS, SC_LOG_STATUS) ||
                                    lacks(reading, SC_LOG_METHOD, SC_LOG_REQUEST))) {
        add(notices, "no field is known as the status, or none as the method, so 200 or GET is "
                     "assumed; --log-format can name them");
    }
    if (reading->with_host > 0 && reading->with_host < reading->logged) {
        add(notices, "a host is logged for only " COUNT " of %s, so one page may count as two",
            reading->with_host, count_of(notices->pool, reading->logged, "request"));
    }
    if (uses_costs) {
        tell_of_costs(notices, reading);
    }
    tell_of_sessions(notices, reading, has_addresses);
}

/* Once for each layout, at the first file that has it. */
static void tell_of_layout(apr_array_header_t *notices, const sc_reading *reading, size_t index)
{
    const sc_log_source *source = reading->sources[index];
    uint64_t others = 0;
    for (size_t i = 0; i < reading->source_count; i++) {
        if (reading->sources[i]->traits == source->traits && i < index) {
            return;
        }
        others += reading->sources[i]->traits == source->traits && i > index;
    }
    apr_pool_t *pool = notices->pool;
    add(notices, "detected in %s%s%s: %s", source->name, others > 0 ? " and " : "",
        others > 0 ? count_of(pool, others, "other file") : "",
        sc_layout_describe(pool, source->traits));
}

/* As access.log.1 beside its compressed copy. */
static void tell_of_copy(apr_array_header_t *notices, const sc_reading *reading, size_t index)
{
    const sc_log_source *source = reading->sources[index];
    for (size_t i = 0; i < index && source->has_dates; i++) {
        if (reading->sources[i]->first_line_hash == source->first_line_hash) {
            add(notices, "%s begins as %s does; if it is a copy, its requests counted twice",
                source->name, reading->sources[i]->name);
            return;
        }
    }
}

static void tell_of_files(apr_array_header_t *notices, const sc_reading *reading)
{
    for (size_t i = 0; i < reading->source_count; i++) {
        const sc_log_source *source = reading->sources[i];
        if (is_unreadable(source)) {
            add(notices, "passed over %s", describe_unreadable(notices->pool, reading, source));
        } else if (!sc_log_source_has_lines(source)) {
            add(notices, "%s is empty", source->name);
        } else if (source->log_lines > 0 && source->traits != 0) {
            tell_of_layout(notices, reading, i);
        }
        tell_of_copy(notices, reading, i);
    }
    for (int i = 0; i < reading->repeated->nelts; i++) {
        add(notices, "%s is named more than once, and was read once",
            APR_ARRAY_IDX(reading->repeated, i, const char *));
    }
}

apr_array_header_t *sc_reading_notices(apr_pool_t *pool, const sc_reading *reading, bool uses_costs)
{
    apr_array_header_t *notices = apr_array_make(pool, USUAL_NOTICES, sizeof(const char *));
    bool has_logs = false;
    for (size_t i = 0; i < reading->source_count; i++) {
        has_logs |= reading->sources[i]->log_lines > 0;
    }
    tell_of_files(notices, reading);
    tell_of_lines(notices, reading);
    if (has_logs) {
        tell_of_fields(notices, reading, uses_costs);
    }
    if (reading->cacheable == 0) {
        add(notices, "no request is cacheable%s",
            has_logs ? ": that takes a GET of a page with status 200, within --only if given" : "");
    }
    return notices;
}
