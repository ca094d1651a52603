/* Records, lists and fields of JSON, found by JSON Pointer (RFC 6901) with `*`. */
#include "records/json.h"

#include "http/fields/fields.h"

#include <string.h>

static sc_span unescape(apr_pool_t *pool, sc_span step)
{
    if (!sc_span_has(step, '~')) {
        return step;
    }
    sc_text name = {.pool = pool};
    for (size_t i = 0; i < step.length; i++) {
        bool is_escape = step.data[i] == '~' && i + 1 < step.length &&
                         (step.data[i + 1] == '0' || step.data[i + 1] == '1');
        sc_text_add_char(&name, !is_escape ? step.data[i] : step.data[++i] == '0' ? '~' : '/');
    }
    return sc_text_span(&name);
}

static const sc_json_node *child_at(apr_pool_t *pool, const sc_json_node *node, sc_span step)
{
    if (node->kind != SC_JSON_ARRAY) {
        return sc_json_member(node, unescape(pool, step));
    }
    int64_t index = sc_delta_seconds(step);
    const sc_json_node *element = index < 0 ? NULL : node->first;
    for (; element != NULL && index > 0; index--) {
        element = element->next;
    }
    return element;
}

/* Adds the values at the end of the steps. Returns false if some way there is missing. */
static bool follow(const sc_json_node *node, sc_span steps, apr_array_header_t *found)
{
    sc_span step;
    if (node == NULL) {
        return false;
    }
    if (!sc_span_split(&steps, '/', &step)) {
        APR_ARRAY_PUSH(found, const sc_json_node *) = node;
        return true;
    }
    if (node->kind != SC_JSON_ARRAY || !sc_span_is(step, "*")) {
        return follow(child_at(found->pool, node, step), steps, found);
    }
    bool is_complete = true;
    for (const sc_json_node *element = node->first; element != NULL; element = element->next) {
        is_complete &= follow(element, steps, found);
    }
    return is_complete;
}

/* A lone `/` is the whole document too, as people expect, and the first `/` may be left out. */
static sc_span steps_of(const char *path)
{
    const char *steps = path == NULL ? "" : path + (path[0] == '/');
    return steps[0] == '\0' ? (sc_span){0} : sc_span_of(steps);
}

static bool has_star(sc_span steps)
{
    for (sc_span step; sc_span_split(&steps, '/', &step);) {
        if (sc_span_is(step, "*")) {
            return true;
        }
    }
    return false;
}

static apr_array_header_t *make_nodes(apr_pool_t *pool)
{
    return apr_array_make(pool, 1, sizeof(const sc_json_node *));
}

/* NULL unless there is just one value. `room` is emptied. */
static const sc_json_node *find_one(const sc_json_node *node, sc_span steps,
                                    apr_array_header_t *room)
{
    apr_array_clear(room);
    return follow(node, steps, room) && room->nelts == 1
               ? APR_ARRAY_IDX(room, 0, const sc_json_node *)
               : NULL;
}

static void find_records(apr_pool_t *pool, const sc_document *document, const sc_provides *rule,
                         apr_array_header_t *records)
{
    apr_array_header_t *selected = make_nodes(pool);
    apr_array_header_t *room = make_nodes(pool);
    follow(sc_json_parse(pool, document->text), steps_of(rule->select), selected);
    for (int i = 0; i < selected->nelts && selected->nelts <= SC_MAX_RECORDS; i++) {
        const sc_json_node *record = APR_ARRAY_IDX(selected, i, const sc_json_node *);
        const sc_json_node *key = find_one(record, steps_of(rule->key), room);
        if (key != NULL && (key->kind == SC_JSON_NUMBER || key->kind == SC_JSON_STRING)) {
            APR_ARRAY_PUSH(records, sc_piece) = (sc_piece){key->value, record->text};
        }
    }
}

/* The path may lead to the array or to its elements. */
static bool find_list(apr_pool_t *pool, const sc_document *document, const char *select,
                      sc_list *list)
{
    sc_span steps = steps_of(select);
    if (sc_span_is(steps, "*")) {
        steps = (sc_span){0};
    } else if (steps.length > 2 && memcmp(steps.data + steps.length - 2, "/*", 2) == 0) {
        steps.length -= 2;
    }
    const sc_json_node *array =
        find_one(sc_json_parse(pool, document->text), steps, make_nodes(pool));
    if (array == NULL || array->kind != SC_JSON_ARRAY || array->count == 0 ||
        array->count > SC_MAX_RECORDS) {
        return false;
    }
    *list = (sc_list){document->text, apr_array_make(pool, (int)array->count, sizeof(sc_extent))};
    for (const sc_json_node *element = array->first; element != NULL; element = element->next) {
        uint32_t start = (uint32_t)(element->text.data - document->text.data);
        APR_ARRAY_PUSH(list->elements, sc_extent) =
            (sc_extent){start, start + (uint32_t)element->text.length};
    }
    return true;
}

/* An application may leave a missing field out, or make it null: there is no telling. */
static bool add_fields(sc_text *out, const sc_json_node *object, const apr_array_header_t *fields)
{
    for (int i = 0; i < fields->nelts; i++) {
        const sc_json_node *member =
            sc_json_member(object, sc_span_of(APR_ARRAY_IDX(fields, i, const char *)));
        if (member == NULL) {
            return false;
        }
        sc_text_add_char(out, i == 0 ? '{' : ',');
        sc_text_add_bytes(out, member->start,
                          (size_t)(member->text.data - member->start) + member->text.length);
    }
    sc_text_add_char(out, '}');
    return true;
}

static bool add_value(sc_text *out, const sc_json_node *node, const apr_array_header_t *fields);

static bool add_array(sc_text *out, const apr_array_header_t *nodes,
                      const apr_array_header_t *fields)
{
    bool is_whole = true;
    sc_text_add_char(out, '[');
    for (int i = 0; i < nodes->nelts && is_whole; i++) {
        sc_text_add(out, i == 0 ? "" : ",");
        is_whole = add_value(out, APR_ARRAY_IDX(nodes, i, const sc_json_node *), fields);
    }
    sc_text_add_char(out, ']');
    return is_whole;
}

static bool add_value(sc_text *out, const sc_json_node *node, const apr_array_header_t *fields)
{
    if (fields == NULL) {
        sc_text_add_span(out, node->text);
        return true;
    }
    if (node->kind != SC_JSON_ARRAY) {
        return add_fields(out, node, fields);
    }
    apr_array_header_t *elements = make_nodes(out->pool);
    follow(node, sc_span_of("*"), elements);
    return add_array(out, elements, fields);
}

static bool cut(apr_pool_t *pool, const sc_document *record, const sc_answers *rule, sc_span *text)
{
    sc_span steps = steps_of(rule->select);
    apr_array_header_t *found = make_nodes(pool);
    sc_text out = {.pool = pool};
    bool is_made = follow(sc_json_parse(pool, record->text), steps, found) &&
                   (has_star(steps) ? add_array(&out, found, rule->fields)
                                    : add_value(&out, APR_ARRAY_IDX(found, 0, const sc_json_node *),
                                                rule->fields));
    *text = sc_text_span(&out);
    return is_made;
}

const sc_syntax sc_json_syntax = {find_records, find_list, cut, sc_json_compare};
