/* What has been learned, with names, ready to be written. */
#ifndef SC_REPORT_GRAPH_VIEW_H
#define SC_REPORT_GRAPH_VIEW_H

#include "learn/miner.h"

#include <apr_tables.h>

typedef struct {
    const char *from, *to; /* URLs, in valid UTF-8 */
    uint32_t support;
    double confidence;
} sc_named_rule;

typedef struct {
    const char *name; /* valid UTF-8, and no two alike */
    uint32_t node;    /* its row and column in the matrices */
    bool cacheable;
    uint64_t steps;
    const sc_route *figures;
} sc_named_route;

typedef struct {
    uint32_t nodes, depth;
    double noise;
    const sc_named_route *routes; /* those with steps, the busiest first */
    uint32_t route_count;
    const double *tg[SC_MAX_DEPTH], *tpg[SC_MAX_DEPTH]; /* by distance - 1 */
    const double *kctpg;
    apr_array_header_t *rules; /* of sc_named_rule */
} sc_graph_view;

/* With no graphs. */
sc_graph_view sc_graph_view_of_routes(apr_pool_t *pool, const sc_routes *routes);

/* Copies the graphs. The caller, who knows the URLs, adds the rules. */
sc_graph_view sc_graph_view_of(apr_pool_t *pool, sc_miner *miner);

/* Puts the best supported first. */
void sc_graph_view_sort_rules(sc_graph_view *view);

static inline double sc_graph_edge(const sc_graph_view *view, const double *matrix,
                                   const sc_named_route *from, const sc_named_route *to)
{
    return matrix[(size_t)from->node * view->nodes + to->node];
}

#define SC_EACH_ROUTE(route, view)                       \
    for (const sc_named_route *(route) = (view)->routes; \
         (route) < (view)->routes + (view)->route_count; (route)++)

#endif
