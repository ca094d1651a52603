#include "report/stats.h"

#include "report/graph_view.h"

#include <apr_lib.h>
#include <apr_strings.h>

const char *sc_figure_key(apr_pool_t *pool, sc_figure counter)
{
    sc_text key = {.pool = pool};
    for (const char *each = sc_figures[counter].name; *each != '\0'; each++) {
        sc_text_add(&key, apr_isupper(*each) && key.length > 0 ? "_" : "");
        sc_text_add_char(&key, (char)apr_tolower(*each));
    }
    return sc_text_string(&key);
}

const char *sc_redis_word(const sc_segment *segment, sc_time now)
{
    static const char *const words[] = {
        [SC_REDIS_UNUSED] = "off",         [SC_REDIS_UP] = "up",
        [SC_REDIS_DOWN] = "down",          [SC_REDIS_DENIED] = "denied",
        [SC_REDIS_READ_ONLY] = "refusing", [SC_REDIS_BEHIND] = "behind"};
    return words[sc_membership_state(segment->membership, now) % SC_COUNT(words)];
}

const char *sc_redis_problem(apr_pool_t *pool, const sc_segment *segment, sc_time now)
{
    const sc_membership *shared = segment->membership;
    if (SC_GET(shared->state) == SC_REDIS_UP && sc_membership_lag(shared, now) >= SC_LONGEST_LAG) {
        return "the maintenance process is stopped, or waits for Redis";
    }
    return SC_GET(shared->state) <= SC_REDIS_UP
               ? ""
               : apr_pstrndup(pool, shared->problem, sizeof shared->problem - 1);
}

double sc_route_mean_cost(const sc_route *route)
{
    return route->misses > 0 ? (double)route->miss_cost / route->misses
           : route->hits > 0 ? (double)route->saved / route->hits
                             : 0;
}

static json_t *unless_unset(bool is_set, json_t *value)
{
    if (!is_set) {
        json_decref(value);
    }
    return is_set ? value : json_null();
}

json_t *sc_settings_json(apr_pool_t *pool, const sc_segment *segment, const sc_settings *settings)
{
    const sc_mining *mining = &settings->mining;
    const sc_prefetch_rules *rules = &settings->prefetch.rules;
    return json_pack(
        "{ss ss ss si sf si sf ss ss so so so so}", "cache",
        sc_switch_is_off(segment->cache_switch) ? "off" : "on", "policy", settings->policy,
        "interval", sc_format_time(pool, mining->interval), "depth", (int)mining->depth, "noise",
        mining->noise, "support", (int)mining->support, "confidence", mining->confidence,
        "half-life", sc_format_time(pool, mining->half_life), "prefetch",
        settings->prefetch.is_on ? "on" : "off", "prefetch-confidence",
        unless_unset(rules->confidence >= 0, json_real(rules->confidence)), "budget",
        unless_unset(rules->budget >= 0, json_sprintf("%g%%", 100 * rules->budget)), "rate",
        unless_unset(rules->rate > 0, json_integer(rules->rate)), "by",
        rules->by <= SC_BY_REFRESH ? json_string(sc_prefetch_sources[rules->by]) : json_null());
}

static json_t *counters_json(apr_pool_t *pool, const double *values)
{
    json_t *counters = json_object();
    for (int counter = 0; counter < SC_FIGURE_END; counter++) {
        counters =
            sc_json_with(counters, sc_figure_key(pool, counter), sc_json_number(values[counter]));
    }
    return counters;
}

static json_t *routes_json(apr_pool_t *pool, const sc_segment *segment)
{
    sc_graph_view view = sc_graph_view_of_routes(pool, &segment->model.routes);
    json_t *routes = json_array();
    SC_EACH_ROUTE (route, &view) {
        const sc_route *figures = route->figures;
        routes = sc_json_plus(
            routes, json_pack("{ss sb sI sI sI sf sf sf}", "name", route->name, "cacheable",
                              route->cacheable, "steps", (json_int_t)route->steps, "hits",
                              (json_int_t)figures->hits, "misses", (json_int_t)figures->misses,
                              "mean_cost_ms", sc_route_mean_cost(figures) / SC_MILLISECOND,
                              "waited_seconds", (double)figures->miss_cost / SC_SECOND,
                              "saved_seconds", (double)figures->saved / SC_SECOND));
    }
    return routes;
}

static json_t *reasons_json(const sc_counters *counters)
{
    json_t *reasons = json_array();
    for (int reason = SC_NO_REASON + 1; reason < SC_REASON_END; reason++) {
        json_int_t count = (json_int_t)sc_counters_get_reason(counters, reason);
        if (count > 0) {
            reasons = sc_json_plus(reasons,
                                   json_pack("{ss sI ss}", "reason", sc_reasons[reason].token,
                                             "count", count, "remedy", sc_reasons[reason].remedy));
        }
    }
    return reasons;
}

static json_t *cookies_json(apr_pool_t *pool, const sc_segment *segment,
                            const sc_known_cookies *known, sc_time now)
{
    sc_cookie_count found[SC_COUNTED_COOKIES];
    size_t count = sc_counters_get_cookies(segment->counters, found);
    sc_remedy_sources sources = sc_remedy_sources_of(pool, segment, known, now);
    json_t *cookies = json_array();
    for (const sc_cookie_count *each = found; each < found + count; each++) {
        cookies = sc_json_plus(cookies, json_pack("{so sI ss}", "name",
                                                  sc_json_text(pool, sc_span_of(each->name)),
                                                  "count", (json_int_t)each->count, "remedy",
                                                  sc_cookie_remedy(pool, &sources, each->name)));
    }
    return cookies;
}

static json_t *timeline_json(apr_pool_t *pool, const sc_segment *segment, sc_time now)
{
    sc_period *periods = apr_palloc(pool, SC_TIMELINE_PERIODS * sizeof *periods);
    size_t count = sc_timeline_read(segment->timeline, segment->counters, now, periods);
    json_t *timeline = json_array();
    for (const sc_period *each = periods; each < periods + count; each++) {
        timeline = sc_json_plus(
            timeline,
            json_pack("{sI sI sI sI sI sf}", "start", (json_int_t)(each->start / SC_SECOND), "end",
                      (json_int_t)(each->end / SC_SECOND), "hits", (json_int_t)each->hits, "misses",
                      (json_int_t)each->misses, "bypasses", (json_int_t)each->bypasses,
                      "saved_seconds", (double)each->saved / SC_SECOND));
    }
    return timeline;
}

json_t *sc_purges_json(apr_pool_t *pool, const sc_segment *segment, const char *host_name)
{
    sc_logged_purge latest[SC_LOGGED_PURGES];
    size_t count = sc_purge_log_read(&segment->header->purges, latest);
    json_t *purges = json_array();
    for (const sc_logged_purge *each = latest; each < latest + count; each++) {
        if (host_name == NULL || (!each->is_for_all_hosts && strcmp(host_name, each->host) == 0)) {
            purges = sc_json_plus(
                purges, json_pack("{sI so so so sI}", "at", (json_int_t)(each->at / SC_SECOND),
                                  "by", sc_json_text(pool, sc_span_of(each->by)), "host",
                                  unless_unset(!each->is_for_all_hosts,
                                               sc_json_text(pool, sc_span_of(each->host))),
                                  "what", sc_json_text(pool, sc_span_of(each->what)), "purged",
                                  (json_int_t)each->purged));
        }
    }
    return purges;
}

json_t *sc_rules_json(apr_pool_t *pool, const apr_array_header_t *rules)
{
    json_t *list = json_array();
    for (int i = 0; i < rules->nelts; i++) {
        const sc_rule_view *rule = &APR_ARRAY_IDX(rules, i, sc_rule_view);
        const sc_rule_report *report = &rule->report;
        list = sc_json_plus(
            list,
            json_pack("{so ss sI sI sI so}", "rule", sc_json_text(pool, sc_span_of(rule->text)),
                      "state", sc_rule_statuses[report->state], "derived",
                      (json_int_t)report->derived, "checks", (json_int_t)report->checks,
                      "mismatches", (json_int_t)report->mismatches, "difference",
                      unless_unset(report->mismatches > 0,
                                   sc_json_text(pool, sc_span_of(report->difference)))));
    }
    return list;
}

json_t *sc_stats_json(apr_pool_t *pool, const sc_segment *segment, const sc_settings *settings,
                      const sc_known_cookies *known, sc_time now)
{
    double values[SC_FIGURE_END];
    sc_figures_read(segment, now, values);
    json_t *stats = json_pack("{ss ss}", "version", PACKAGE_VERSION, "policy", settings->policy);
    stats = sc_json_with(stats, "counters", counters_json(pool, values));
    stats = sc_json_with(stats, "settings", sc_settings_json(pool, segment, settings));
    stats = sc_json_with(
        stats, "redis",
        json_pack("{ss so}", "state", sc_redis_word(segment, now), "problem",
                  sc_json_text(pool, sc_span_of(sc_redis_problem(pool, segment, now)))));
    stats = sc_json_with(stats, "routes", routes_json(pool, segment));
    stats = sc_json_with(stats, "reasons", reasons_json(segment->counters));
    stats = sc_json_with(stats, "cookies", cookies_json(pool, segment, known, now));
    return sc_json_with(stats, "timeline", timeline_json(pool, segment, now));
}
