#include "cli/mine/print_graph.h"

#include "base/utf8.h"
#include "cli/common/output.h"

#include <stdlib.h>

/* For Graphviz. */

/* In points: of an edge that is never taken, and what certainty adds. */
#define THINNEST_EDGE 0.5
#define EDGE_GROWTH 3.0

/* Graphviz reads escapes such as \N, and entities, in the name that it shows. */
static const char *quoted(apr_pool_t *pool, const char *name)
{
    sc_text out = {.pool = pool};
    sc_text_add_char(&out, '"');
    for (const char *at = sc_utf8_printable(pool, sc_span_of(name)); *at != '\0'; at++) {
        sc_text_add(&out, *at == '"' || *at == '\\' ? "\\" : "");
        sc_text_add_char(&out, *at);
        sc_text_add(&out, *at == '&' ? "amp;" : "");
    }
    sc_text_add_char(&out, '"');
    return sc_text_string(&out);
}

void sc_graph_print_dot(apr_pool_t *pool, const sc_graph_view *view, FILE *out)
{
    const char *names[SC_MAX_NODES];
    fputs("digraph routes {\n    rankdir=LR;\n    node [shape=box];\n", out);
    SC_EACH_ROUTE (route, view) {
        names[route->node] = quoted(pool, route->name);
        fprintf(out, "    %s%s;\n", names[route->node], route->cacheable ? "" : " [style=dashed]");
    }
    SC_EACH_ROUTE (from, view) {
        SC_EACH_ROUTE (to, view) {
            double probability = sc_graph_edge(view, view->tpg[0], from, to);
            if (probability > 0 && probability >= view->noise) {
                fprintf(out, "    %s -> %s [label=\"%.2g\", penwidth=%.2f];\n", names[from->node],
                        names[to->node], probability, THINNEST_EDGE + EDGE_GROWTH * probability);
            }
        }
    }
    fputs("}\n", out);
}

/* For people. */

#define MOST_ROWS 25

typedef struct {
    const sc_named_route *from, *to;
    double count;
} transition;

static int rows_shown(int count)
{
    return SC_MIN(count, MOST_ROWS);
}

static void print_table(const sc_grid *grid, const char *title, int count, FILE *out)
{
    if (count > MOST_ROWS) {
        fprintf(out, "%s: the first %d of %d\n", title, MOST_ROWS, count);
    } else {
        fprintf(out, "%s: %d\n", title, count);
    }
    if (count > 0) {
        sc_grid_print(grid, out);
    }
}

static void print_routes(apr_pool_t *pool, const sc_graph_view *view, FILE *out)
{
    sc_grid grid = sc_grid_make(pool, "rll");
    sc_grid_add_headings(&grid, "steps\tcacheable\troute");
    for (int i = 0; i < rows_shown((int)view->route_count); i++) {
        sc_grid_add(&grid, "%" APR_UINT64_T_FMT, view->routes[i].steps);
        sc_grid_add(&grid, "%s", view->routes[i].cacheable ? "yes" : "no");
        sc_grid_add(&grid, "%s", view->routes[i].name);
    }
    print_table(&grid, "Routes", (int)view->route_count, out);
}

static int commonest_first(const void *a, const void *b)
{
    const transition *left = a;
    const transition *right = b;
    if (left->count != right->count) {
        return left->count > right->count ? -1 : 1;
    }
    return (int)(left->from != right->from ? left->from - right->from : left->to - right->to);
}

static apr_array_header_t *list_transitions(apr_pool_t *pool, const sc_graph_view *view)
{
    apr_array_header_t *list = apr_array_make(pool, MOST_ROWS, sizeof(transition));
    SC_EACH_ROUTE (from, view) {
        SC_EACH_ROUTE (to, view) {
            double count = sc_graph_edge(view, view->tg[0], from, to);
            if (count > 0) {
                APR_ARRAY_PUSH(list, transition) = (transition){from, to, count};
            }
        }
    }
    qsort(list->elts, (size_t)list->nelts, sizeof(transition), commonest_first);
    return list;
}

static void print_transitions(apr_pool_t *pool, const sc_graph_view *view, FILE *out)
{
    const apr_array_header_t *list = list_transitions(pool, view);
    sc_grid grid = sc_grid_make(pool, "rrrl");
    sc_grid_add_headings(&grid, "count\tprobability\tKCTPG\ttransition");
    for (int i = 0; i < rows_shown(list->nelts); i++) {
        const transition *step = &APR_ARRAY_IDX(list, i, transition);
        sc_grid_add(&grid, "%.0f", step->count);
        sc_grid_add(&grid, "%.3f", sc_graph_edge(view, view->tpg[0], step->from, step->to));
        sc_grid_add(&grid, "%.3f", sc_graph_edge(view, view->kctpg, step->from, step->to));
        sc_grid_add(&grid, "%s -> %s", step->from->name, step->to->name);
    }
    print_table(&grid, "\nTransitions between routes", list->nelts, out);
}

static void print_rules(apr_pool_t *pool, const sc_graph_view *view, FILE *out)
{
    sc_grid grid = sc_grid_make(pool, "rrl");
    sc_grid_add_headings(&grid, "support\tconfidence\trule");
    for (int i = 0; i < rows_shown(view->rules->nelts); i++) {
        const sc_named_rule *rule = &APR_ARRAY_IDX(view->rules, i, sc_named_rule);
        sc_grid_add(&grid, "%u", rule->support);
        sc_grid_add(&grid, "%.3f", rule->confidence);
        sc_grid_add(&grid, "%s -> %s", rule->from, rule->to);
    }
    print_table(&grid, "\nRules between URLs", view->rules->nelts, out);
}

void sc_graph_print_summary(apr_pool_t *pool, const sc_graph_view *view, FILE *out)
{
    print_routes(pool, view, out);
    print_transitions(pool, view, out);
    print_rules(pool, view, out);
}
