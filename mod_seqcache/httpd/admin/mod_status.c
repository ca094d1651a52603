#include "httpd/admin/mod_status.h"

#include "httpd/process/segment.h"
#include "httpd/process/tuned.h"
#include "httpd/records/rule_state.h"
#include "report/stats.h"

#include <math.h>
#include <mod_status.h>

#define STRONGEST_SHOWN 25

typedef struct {
    uint32_t from, to, distance;
    double strength; /* by which edges are ranked */
    double probability;
} edge;

/* The strongest edges so far, strongest first. */
typedef struct {
    edge edges[STRONGEST_SHOWN];
    size_t count;
} shortlist;

typedef struct {
    request_rec *r;
    sc_route *routes;
    uint32_t nodes;
} report;

static const char *number(request_rec *r, double value)
{
    return apr_psprintf(r->pool, value == floor(value) ? "%.0f" : "%.3f", value);
}

static void open_table(request_rec *r, const char *id, const char *title, const char *columns)
{
    ap_rprintf(r, "<h3>%s</h3>\n<table id=\"seqcache-%s\" border=\"0\" cellpadding=\"3\">\n<tr>",
               title, id);
    for (const char *rest = columns; *rest != '\0';) {
        ap_rprintf(r, "<th align=\"left\">%s</th>", ap_getword(r->pool, &rest, '|'));
    }
    ap_rputs("</tr>\n", r);
}

/* Every cell is escaped here, since names come from requests. One of several lines, as a remedy may
 * be, keeps its line breaks. `cells` ends in NULL. */
static void print_cells(request_rec *r, const char *const cells[])
{
    ap_rputs("<tr>", r);
    for (; *cells != NULL; cells++) {
        bool has_lines = strchr(*cells, '\n') != NULL;
        ap_rvputs(r, has_lines ? "<td><pre style=\"white-space: pre-wrap\">" : "<td>",
                  ap_escape_html2(r->pool, *cells, 1), has_lines ? "</pre></td>" : "</td>", NULL);
    }
    ap_rputs("</tr>\n", r);
}

#define PRINT_ROW(r, ...) print_cells(r, (const char *const[]){__VA_ARGS__, NULL})

static void close_table(request_rec *r)
{
    ap_rputs("</table>\n", r);
}

static void print_counters(request_rec *r, const double *values)
{
    open_table(r, "counters", "Counters", "Name|Value|Meaning");
    sc_settings settings = sc_tuned_settings();
    PRINT_ROW(r, "Policy", settings.policy, "Chooses what to keep");
    sc_time now = apr_time_now();
    const char *problem = sc_redis_problem(r->pool, sc_the_segment, now);
    PRINT_ROW(r, "Redis", sc_redis_word(sc_the_segment, now),
              problem[0] != '\0' ? problem : "Joins the servers of a cluster");
    for (size_t i = 0; i < SC_FIGURE_END; i++) {
        PRINT_ROW(r, sc_figures[i].name, number(r, values[i]), sc_figures[i].help);
    }
    close_table(r);
}

static int most_saved_first(const void *a, const void *b)
{
    const sc_route *left = a;
    const sc_route *right = b;
    if (left->saved != right->saved) {
        return left->saved < right->saved ? 1 : -1;
    }
    return (left->steps < right->steps) - (left->steps > right->steps);
}

static void print_routes(const report *report)
{
    request_rec *r = report->r;
    sc_route *routes = apr_pmemdup(r->pool, report->routes, report->nodes * sizeof *routes);
    qsort(routes, report->nodes, sizeof *routes, most_saved_first);
    open_table(r, "routes", "Routes", "Route|Steps|Hits|Misses|Mean cost (ms)|Time saved (s)");
    for (const sc_route *route = routes; route < routes + report->nodes; route++) {
        if (route->steps > 0) {
            PRINT_ROW(r, route->name, number(r, route->steps), number(r, route->hits),
                      number(r, route->misses),
                      number(r, sc_route_mean_cost(route) / SC_MILLISECOND),
                      number(r, (double)route->saved / SC_SECOND));
        }
    }
    close_table(r);
}

static void print_lifetimes(const report *report)
{
    bool is_open = false;
    for (const sc_route *route = report->routes; route < report->routes + report->nodes; route++) {
        if (route->lifetime > 0 && !is_open) {
            open_table(report->r, "lifetimes", "Adaptive lifetimes", "Route|Recent mean (s)");
            is_open = true;
        }
        if (route->lifetime > 0) {
            PRINT_ROW(report->r, route->name, number(report->r, route->lifetime));
        }
    }
    if (is_open) {
        close_table(report->r);
    }
}

static void consider(shortlist *list, edge candidate)
{
    size_t place = list->count;
    while (place > 0 && list->edges[place - 1].strength < candidate.strength) {
        place--;
    }
    if (candidate.strength <= 0 || place == STRONGEST_SHOWN) {
        return;
    }
    list->count = SC_MIN(list->count + 1, STRONGEST_SHOWN);
    memmove(&list->edges[place + 1], &list->edges[place], (list->count - 1 - place) * sizeof(edge));
    list->edges[place] = candidate;
}

static void print_transitions(const report *report)
{
    request_rec *r = report->r;
    const sc_graphs *graphs = &sc_the_segment->model.graphs;
    uint32_t nodes = report->nodes;
    double *counts = apr_palloc(r->pool, sizeof(double) * nodes * nodes);
    double *probabilities = apr_palloc(r->pool, sizeof(double) * nodes * nodes);
    open_table(r, "transitions", "Strongest transitions", "From|To|Distance|Count|Probability");
    sc_settings settings = sc_tuned_settings();
    uint32_t depth = sc_tuned_segment(r->pool, &settings)->mining.depth;
    for (uint32_t distance = 1; distance <= depth; distance++) {
        sc_graphs_tg(graphs, distance, nodes, counts);
        sc_graphs_tpg(graphs, distance, nodes, probabilities);
        shortlist list = {0};
        for (uint32_t i = 0; i < nodes * nodes; i++) {
            consider(&list, (edge){i / nodes, i % nodes, distance, counts[i], probabilities[i]});
        }
        for (const edge *each = list.edges; each < list.edges + list.count; each++) {
            PRINT_ROW(r, report->routes[each->from].name, report->routes[each->to].name,
                      number(r, each->distance), apr_psprintf(r->pool, "%.1f", each->strength),
                      apr_psprintf(r->pool, "%.3f", each->probability));
        }
    }
    close_table(r);
}

static void print_kctpg(const report *report)
{
    request_rec *r = report->r;
    const sc_table *table = &sc_the_segment->model.table;
    sc_sheet *sheet = sc_table_blank_copy(table, r->pool);
    sc_table_refresh(table, sheet);
    shortlist list = {0};
    for (uint32_t from = 0; from < SC_MIN(sheet->nodes, report->nodes); from++) {
        for (uint32_t to = 0; to < SC_MIN(sheet->nodes, report->nodes); to++) {
            consider(&list, (edge){from, to, .strength = sheet->kctpg[from * sheet->nodes + to]});
        }
    }
    open_table(r, "kctpg", "Strongest entries of the KCTPG", "From|To|Value");
    for (const edge *each = list.edges; each < list.edges + list.count; each++) {
        PRINT_ROW(r, report->routes[each->from].name, report->routes[each->to].name,
                  apr_psprintf(r->pool, "%.3f", each->strength));
    }
    close_table(r);
}

static void print_reasons(request_rec *r)
{
    open_table(r, "reasons", "Why responses were not stored", "Reason|Count|Remedy");
    for (int reason = SC_NO_REASON + 1; reason < SC_REASON_END; reason++) {
        uint64_t count = sc_counters_get_reason(sc_the_segment->counters, reason);
        if (count > 0) {
            PRINT_ROW(r, sc_reasons[reason].token, number(r, count), sc_reasons[reason].remedy);
        }
    }
    close_table(r);
}

static void print_cookies(request_rec *r)
{
    sc_cookie_count cookies[SC_COUNTED_COOKIES];
    size_t count = sc_counters_get_cookies(sc_the_segment->counters, cookies);
    sc_remedy_sources sources = sc_remedy_sources_of(
        r->pool, sc_the_segment, sc_config_known_cookies(r->pool), apr_time_now());
    open_table(r, "cookies", "Cookies that cost hits", "Cookie|Count|Remedy");
    for (size_t i = 0; i < count; i++) {
        PRINT_ROW(r, cookies[i].name, number(r, cookies[i].count),
                  sc_cookie_remedy(r->pool, &sources, cookies[i].name));
    }
    close_table(r);
}

static void print_record_rules(request_rec *r)
{
    const apr_array_header_t *rules = sc_rule_state_rules(r->pool);
    if (rules->nelts == 0) {
        return;
    }
    open_table(r, "records", "Answers from records",
               "Rule|State|Derived|Checks|Mismatches|Latest difference");
    for (int i = 0; i < rules->nelts; i++) {
        const sc_rule_view *rule = &APR_ARRAY_IDX(rules, i, sc_rule_view);
        PRINT_ROW(r, rule->text, sc_rule_statuses[rule->report.state],
                  number(r, rule->report.derived), number(r, rule->report.checks),
                  number(r, rule->report.mismatches), rule->report.difference);
    }
    close_table(r);
}

static void print_section(request_rec *r, const double *values)
{
    report report = {r, apr_palloc(r->pool, SC_MAX_NODES * sizeof(sc_route)), 0};
    report.nodes = sc_routes_copy(&sc_the_segment->model.routes, report.routes);
    ap_rputs("<hr />\n<h2>mod_seqcache</h2>\n", r);
    if (sc_is_switched_off()) {
        ap_rputs("<p><strong>The cache is switched off.</strong> Every request goes to the "
                 "application until <code>seqcache tune cache=on</code>.</p>\n",
                 r);
    }
    print_counters(r, values);
    print_routes(&report);
    print_lifetimes(&report);
    print_record_rules(r);
    print_transitions(&report);
    print_kctpg(&report);
    print_reasons(r);
    print_cookies(r);
}

int sc_status_print(request_rec *r, int flags)
{
    if (sc_the_segment == NULL) {
        return OK;
    }
    double values[SC_FIGURE_END];
    sc_figures_read(sc_the_segment, apr_time_now(), values);
    if ((flags & AP_STATUS_SHORT) == 0) {
        print_section(r, values);
        return OK;
    }
    sc_settings settings = sc_tuned_settings();
    ap_rprintf(r, "SeqCachePolicy: %s\nSeqCacheRedis: %s\n", settings.policy,
               sc_redis_word(sc_the_segment, apr_time_now()));
    for (size_t i = 0; i < SC_FIGURE_END; i++) {
        ap_rprintf(r, "SeqCache%s: %s\n", sc_figures[i].name, number(r, values[i]));
    }
    return OK;
}
