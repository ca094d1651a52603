#include "cli/mine/dot.h"

#include "base/utf8.h"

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
