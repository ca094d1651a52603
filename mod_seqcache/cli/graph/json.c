#include "cli/graph/json.h"

#include <math.h>

/* Up to here a double holds every whole number. */
#define LARGEST_EXACT_COUNT 0x1p53

typedef json_t *number_writer(double value);

/* Counts have fractions only once they have decayed. */
static json_t *count_json(double count)
{
    bool is_whole = count == floor(count) && count <= LARGEST_EXACT_COUNT;
    return is_whole ? json_integer((json_int_t)count) : json_real(count);
}

/* Returns `object`, or NULL having released both, so that one failure fails the whole. */
static json_t *with(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) != 0) {
        json_decref(object);
        return NULL;
    }
    return object;
}

static json_t *row_json(const sc_graph_view *view, const double *matrix, const sc_named_route *from,
                        number_writer *number)
{
    json_t *row = json_object();
    SC_EACH_ROUTE (to, view) {
        double value = sc_graph_edge(view, matrix, from, to);
        row = value == 0 ? row : with(row, to->name, number(value));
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
            rows = with(rows, from->name, row);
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
        distances = with(distances, key, matrix_json(view, matrices[i], number));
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
        if (json_array_append_new(list, item) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

json_t *sc_graph_json(const sc_graph_view *view)
{
    json_t *graph = with(json_object(), "tg", distances_json(view, view->tg, count_json));
    graph = with(graph, "tpg", distances_json(view, view->tpg, json_real));
    graph = with(graph, "kctpg", matrix_json(view, view->kctpg, json_real));
    return with(graph, "rules", rules_json(view->rules));
}
