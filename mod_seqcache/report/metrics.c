#include "report/metrics.h"

#include "base/utf8.h"
#include "report/graph_view.h"
#include "report/stats.h"

#include <apr_strings.h>
#include <math.h>

static void declare(sc_text *out, const char *name, const char *type, const char *help)
{
    sc_text_addf(out, "# HELP seqcache_%s %s.\n# TYPE seqcache_%s %s\n", name, help, name, type);
}

static void add_sample(sc_text *out, const char *name, const char *labels, double value)
{
    sc_text_addf(out, labels[0] == '\0' ? "seqcache_%s%s " : "seqcache_%s{%s} ", name, labels);
    sc_text_addf(out, value == floor(value) ? "%.0f\n" : "%.6f\n", value);
}

static const char *label(apr_pool_t *pool, const char *name, const char *value)
{
    sc_text out = {.pool = pool};
    sc_text_addf(&out, "%s=\"", name);
    for (const char *each = sc_utf8_printable(pool, sc_span_of(value)); *each != '\0'; each++) {
        sc_text_add(&out, *each == '"' || *each == '\\' ? "\\" : "");
        sc_text_add_char(&out, *each);
    }
    sc_text_add_char(&out, '"');
    return sc_text_string(&out);
}

static void add_counters(sc_text *out, const sc_segment *segment, sc_time now)
{
    double values[SC_FIGURE_END];
    sc_figures_read(segment, now, values);
    for (int counter = 0; counter < SC_FIGURE_END; counter++) {
        bool is_total = sc_figures[counter].kind == SC_TOTAL;
        const char *name = apr_pstrcat(out->pool, sc_figure_key(out->pool, counter),
                                       is_total ? "_total" : "", NULL);
        declare(out, name, is_total ? "counter" : "gauge", sc_figures[counter].help);
        add_sample(out, name, "", values[counter]);
    }
}

static void add_reasons(sc_text *out, const sc_counters *counters)
{
    declare(out, "not_stored_total", "counter", "Responses that were not stored, by reason");
    for (int reason = SC_NO_REASON + 1; reason < SC_REASON_END; reason++) {
        add_sample(out, "not_stored_total", label(out->pool, "reason", sc_reasons[reason].token),
                   (double)sc_counters_get_reason(counters, reason));
    }
}

static void add_waits(sc_text *out, const sc_counters *counters)
{
    static const char *const outcomes[SC_WAIT_KINDS] = {"hit", "miss", "bypass"};
    declare(out, "wait_seconds", "histogram", "Time from a request's start to its response's end");
    for (int kind = 0; kind < SC_WAIT_KINDS; kind++) {
        const char *outcome = label(out->pool, "outcome", outcomes[kind]);
        sc_waits waits = sc_counters_get_waits(counters, kind);
        double count = 0;
        for (size_t i = 0; i < SC_WAIT_BUCKETS; i++) {
            const char *bound =
                sc_wait_bounds[i] == SC_NEVER
                    ? "+Inf"
                    : apr_psprintf(out->pool, "%g", (double)sc_wait_bounds[i] / SC_SECOND);
            count += (double)waits.counts[i];
            add_sample(out, "wait_seconds_bucket",
                       apr_psprintf(out->pool, "%s,le=\"%s%s\"", outcome,
                                    bound[0] == '.' ? "0" : "", bound),
                       count);
        }
        add_sample(out, "wait_seconds_sum", outcome, (double)waits.sum / SC_SECOND);
        add_sample(out, "wait_seconds_count", outcome, count);
    }
}

static void add_routes(sc_text *out, const sc_segment *segment)
{
    static const struct {
        const char *name, *help;
        size_t offset;
        double unit;
    } figures[] = {
        {"route_hits_total", "Hits, for the busiest routes", offsetof(sc_route, hits), 1},
        {"route_misses_total", "Misses, for the busiest routes", offsetof(sc_route, misses), 1},
        {"route_saved_seconds_total", "Generation time saved, for the busiest routes",
         offsetof(sc_route, saved), SC_SECOND}};
    sc_graph_view view = sc_graph_view_of_routes(out->pool, &segment->model.routes);
    for (size_t i = 0; i < SC_COUNT(figures); i++) {
        declare(out, figures[i].name, "counter", figures[i].help);
        size_t shown = 0;
        SC_EACH_ROUTE (route, &view) {
            if (route->cacheable && route->steps >= SC_METRIC_ROUTE_STEPS &&
                shown++ < SC_METRIC_ROUTES) {
                const uint64_t *value =
                    (const uint64_t *)((const char *)route->figures + figures[i].offset);
                add_sample(out, figures[i].name, label(out->pool, "route", route->name),
                           (double)*value / figures[i].unit);
            }
        }
    }
}

const char *sc_metrics_text(apr_pool_t *pool, const sc_segment *segment,
                            const sc_settings *settings, sc_time now)
{
    sc_text out = {.pool = pool};
    declare(&out, "info", "gauge", "The module's version and its policy");
    add_sample(&out, "info",
               apr_pstrcat(pool, label(pool, "version", PACKAGE_VERSION), ",",
                           label(pool, "policy", settings->policy), NULL),
               1);
    add_counters(&out, segment, now);
    add_reasons(&out, segment->counters);
    add_waits(&out, segment->counters);
    add_routes(&out, segment);
    return sc_text_string(&out);
}
