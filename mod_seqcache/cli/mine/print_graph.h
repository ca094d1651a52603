/* The graphs and rules as tables for people, and for Graphviz. */
#ifndef SC_CLI_MINE_PRINT_GRAPH_H
#define SC_CLI_MINE_PRINT_GRAPH_H

#include "report/graph_view.h"

#include <stdio.h>

/* TPG(1) without the edges under the noise. Routes that are not cacheable are dashed. */
void sc_graph_print_dot(apr_pool_t *pool, const sc_graph_view *view, FILE *out);

/* Tables of the routes, and of the best of the transitions and of the rules. */
void sc_graph_print_summary(apr_pool_t *pool, const sc_graph_view *view, FILE *out);

#endif
