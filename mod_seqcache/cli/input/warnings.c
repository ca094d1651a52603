#include "cli/input/warnings.h"

#include "base/values.h"
#include "cli/input/reorder.h"

#include <apr_strings.h>

#define USUAL_NOTICES 4
#define COUNT "%" APR_UINT64_T_FMT

static const char *describe_expected(apr_pool_t *pool, const sc_reading *reading)
{
    static const char trace[] = "a trace with plain numbers and the columns " SC_TRACE_COLUMNS;
    if (reading->format_text != NULL) {
        return apr_psprintf(pool, "expected a log in the format '%s', or %s", reading->format_text,
                            trace);
    }
    return apr_psprintf(pool,
                        "expected a log in the common, combined or vhost_combined format, or %s; "
                        "give any other LogFormat with --log-format",
                        trace);
}

const char *sc_reading_fault(apr_pool_t *pool, const sc_reading *reading,
                             const sc_log_source *source)
{
    if (source->problem != NULL) {
        return apr_psprintf(pool, "%s: %s", source->name, source->problem);
    }
    if (sc_log_source_has_lines(source) || source->unreadable.count == 0) {
        return NULL;
    }
    return apr_psprintf(pool, "%s: no line can be read: %s. Line " COUNT " is: %s", source->name,
                        describe_expected(pool, reading), source->unreadable.first_number,
                        source->unreadable.first_text);
}

const char *sc_reading_found_nothing(apr_pool_t *pool, const sc_reading *reading)
{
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
    if (reading->late > 0) {
        add(notices,
            "%s came too far out of order (over %s) and got the time of the one before; if files "
            "were joined, name each instead",
            count_of(pool, reading->late, "request"), sc_format_time(pool, SC_WINDOW_SPAN));
    }
}

static void tell_of_costs(apr_array_header_t *notices, const sc_log_format *format)
{
    const sc_log_field *cost = format->by_role[SC_LOG_COST];
    if (cost == NULL) {
        add(notices, "the log has no generation times, so all pages count as equally costly; log "
                     "%%D and name it with --log-format");
    } else if (cost->unit == SC_SECOND) {
        add(notices, "%%T is in whole seconds, so faster pages count as %s each; %%D is exact",
            sc_format_time(notices->pool, SC_ASSUMED_COST));
    }
    if (format->by_role[SC_LOG_BYTES] == NULL) {
        add(notices, "the log has no sizes (%%b), so all pages count as %s",
            sc_format_size(notices->pool, SC_ASSUMED_BYTES));
    }
}

static void tell_of_sessions(apr_array_header_t *notices, const sc_reading *reading)
{
    const sc_log_format *format = reading->formats.list;
    if (reading->with_cookie > 0) {
        return;
    }
    if (reading->session_cookie != NULL) {
        add(notices, "no request has the cookie %s, so sessions go by address and User-Agent",
            reading->session_cookie);
    } else if (format->unused_cookie != NULL) {
        add(notices,
            "sessions go by address and User-Agent; to use the logged cookie, add "
            "--session-cookie %s",
            format->unused_cookie);
    }
    if (format->by_role[SC_LOG_ADDRESS] == NULL && format->by_role[SC_LOG_FORWARDED_FOR] == NULL) {
        add(notices, "the log has no addresses (%%h), so its visitors cannot be told apart");
    }
}

/* The formats that are detected lack the same things, so the first speaks for all. */
static void tell_of_format(apr_array_header_t *notices, const sc_reading *reading, bool uses_costs)
{
    const sc_log_format *format = reading->formats.list;
    if (!format->is_dated) {
        add(notices, "the log has no dates (%%t), so its lines count as %s apart",
            sc_format_time(notices->pool, SC_UNDATED_GAP));
    }
    if (uses_costs) {
        tell_of_costs(notices, format);
    }
    tell_of_sessions(notices, reading);
}

apr_array_header_t *sc_reading_notices(apr_pool_t *pool, const sc_reading *reading, bool uses_costs)
{
    apr_array_header_t *notices = apr_array_make(pool, USUAL_NOTICES, sizeof(const char *));
    bool has_logs = false;
    for (size_t i = 0; i < reading->source_count; i++) {
        has_logs |= reading->sources[i]->log_lines > 0;
        if (!sc_log_source_has_lines(reading->sources[i])) {
            add(notices, "%s is empty", reading->sources[i]->name);
        }
    }
    tell_of_lines(notices, reading);
    if (has_logs) {
        tell_of_format(notices, reading, uses_costs);
    }
    if (reading->cacheable == 0) {
        add(notices, "no request is cacheable%s",
            has_logs ? ": that takes a GET of a page with status 200, within --only if given" : "");
    }
    return notices;
}
