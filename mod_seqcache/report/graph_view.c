#include "report/graph_view.h"

#include "base/utf8.h"

#include <apr_hash.h>
#include <apr_strings.h>
#include <stdlib.h>
#include <string.h>

static const char *valid_name(apr_pool_t *pool, const sc_route *route)
{
    sc_span name = sc_span_of(route->name);
    bool may_be_cut = name.length == SC_ROUTE_NAME_SIZE - 1;
    sc_text valid = {.pool = pool};
    sc_utf8_add(&valid, may_be_cut ? sc_utf8_without_stump(name) : name);
    return sc_text_string(&valid);
}

/* Long names are cut, so two routes may show the same. */
static const char *unique_name(apr_hash_t *taken, const char *name)
{
    const char *unique = name;
    for (int number = 2; apr_hash_get(taken, unique, APR_HASH_KEY_STRING) != NULL; number++) {
        unique = apr_psprintf(apr_hash_pool_get(taken), "%s (%d)", name, number);
    }
    apr_hash_set(taken, unique, APR_HASH_KEY_STRING, unique);
    return unique;
}

static int busiest_first(const void *a, const void *b)
{
    const sc_named_route *left = a;
    const sc_named_route *right = b;
    if (left->steps != right->steps) {
        return left->steps > right->steps ? -1 : 1;
    }
    return strcmp(left->name, right->name);
}

static void name_routes(apr_pool_t *pool, const sc_routes *routes, sc_graph_view *view)
{
    sc_route *copy = apr_palloc(pool, SC_MAX_NODES * sizeof *copy);
    view->nodes = sc_routes_copy(routes, copy);
    sc_named_route *named = apr_palloc(pool, view->nodes * sizeof *named);
    apr_hash_t *taken = apr_hash_make(pool);
    for (uint32_t node = 0; node < view->nodes; node++) {
        const sc_route *route = &copy[node];
        if (route->steps > 0 || route->weight > 0) { /* it may be known from other servers */
            named[view->route_count++] =
                (sc_named_route){unique_name(taken, valid_name(pool, route)), node,
                                 route->cacheable, route->steps, route};
        }
    }
    qsort(named, view->route_count, sizeof *named, busiest_first);
    view->routes = named;
}

sc_graph_view sc_graph_view_of_routes(apr_pool_t *pool, const sc_routes *routes)
{
    sc_graph_view view = {0};
    name_routes(pool, routes, &view);
    return view;
}

sc_graph_view sc_graph_view_of(apr_pool_t *pool, sc_miner *miner)
{
    sc_graph_view view = {.depth = miner->settings.depth,
                          .noise = miner->settings.noise,
                          .rules = apr_array_make(pool, 1, sizeof(sc_named_rule))};
    name_routes(pool, &miner->model->routes, &view);
    size_t size = (size_t)view.nodes * view.nodes * sizeof(double);
    for (uint32_t distance = 1; distance <= view.depth; distance++) {
        double *counts = apr_palloc(pool, size);
        double *probabilities = apr_palloc(pool, size);
        sc_graphs_tg(&miner->model->graphs, distance, view.nodes, counts);
        sc_graphs_tpg(&miner->model->graphs, distance, view.nodes, probabilities);
        view.tg[distance - 1] = counts;
        view.tpg[distance - 1] = probabilities;
    }
    view.kctpg = apr_pmemdup(pool, sc_miner_kctpg(miner, view.nodes), size);
    return view;
}

static int best_supported_first(const void *a, const void *b)
{
    const sc_named_rule *left = a;
    const sc_named_rule *right = b;
    if (left->support != right->support) {
        return left->support > right->support ? -1 : 1;
    }
    int by_source = strcmp(left->from, right->from);
    return by_source != 0 ? by_source : strcmp(left->to, right->to);
}

void sc_graph_view_sort_rules(sc_graph_view *view)
{
    qsort(view->rules->elts, (size_t)view->rules->nelts, sizeof(sc_named_rule),
          best_supported_first);
}
