/* The graph for Graphviz. */
#ifndef SC_CLI_MINE_DOT_H
#define SC_CLI_MINE_DOT_H

#include "report/graph_view.h"

#include <stdio.h>

/* TPG(1) without the edges under the noise. Routes that are not cacheable are dashed. */
void sc_graph_print_dot(apr_pool_t *pool, const sc_graph_view *view, FILE *out);

#endif
