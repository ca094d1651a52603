#include "report/graph_json.h"

typedef json_t *number_writer(double value);

static json_t *row_json(const sc_graph_view *view, const double *matrix, const sc_named_route *from,
                        number_writer *number)
{
    json_t *row = json_object();
    SC_EACH_ROUTE (to, view) {
        double value = sc_graph_edge(view, matrix, from, to);
        row = value == 0 ? row : sc_json_with(row, to->name, number(value));
    }
    return row;
}

static json_t *matrix_json(const sc_graph_view *view, const double *matrix, number_writer *number)
{
    json_t *rows = json_object();
    SC_EACH_ROUTE (from, view) {
        json_t *row = row_json(view, matrix, from, number);
        if (row != NULL && json_object_size(row) == 0) {
            json_decref(row);
        } else {
            rows = sc_json_with(rows, from->name, row);
        }
    }
    return rows;
}

static json_t *distances_json(const sc_graph_view *view, const double *const *matrices,
                              number_writer *number)
{
    _Static_assert(SC_MAX_DEPTH < 10, "a distance is one digit");
    json_t *distances = json_object();
    for (uint32_t i = 0; i < view->depth; i++) {
        const char key[] = {(char)('1' + i), '\0'};
        distances = sc_json_with(distances, key, matrix_json(view, matrices[i], number));
    }
    return distances;
}

static json_t *rules_json(const apr_array_header_t *rules)
{
    json_t *list = json_array();
    for (int i = 0; i < rules->nelts; i++) {
        const sc_named_rule *rule = &APR_ARRAY_IDX(rules, i, sc_named_rule);
        json_t *item = json_pack("{ss ss sI sf}", "from", rule->from, "to", rule->to, "support",
                                 (json_int_t)rule->support, "confidence", rule->confidence);
        list = sc_json_plus(list, item);
    }
    return list;
}

json_t *sc_graph_json(const sc_graph_view *view)
{
    json_t *graph =
        sc_json_with(json_object(), "tg", distances_json(view, view->tg, sc_json_number));
    graph = sc_json_with(graph, "tpg", distances_json(view, view->tpg, json_real));
    graph = sc_json_with(graph, "kctpg", matrix_json(view, view->kctpg, json_real));
    return sc_json_with(graph, "rules", rules_json(view->rules));
}
