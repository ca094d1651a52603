/* The tree, from yajl's events. */
#include "records/json.h"

#include <apr_strings.h>
#include <stdlib.h>
#include <string.h>
#include <yajl/yajl_parse.h>

typedef struct {
    sc_json_node *node;
    sc_json_node **end; /* where its next child is linked */
} container;

typedef struct {
    apr_pool_t *pool;
    yajl_handle parser;
    sc_span text;
    size_t position; /* the end of the latest token */
    size_t values;
    sc_span name; /* for the next value */
    const char *name_start;
    size_t depth;
    container open[SC_MAX_NESTING + 1]; /* the first holds the root */
} builder;

/* yajl tells where a token ends. Only space and punctuation lie between two. */
static sc_span take_token(builder *builder)
{
    size_t end = SC_MIN(yajl_get_bytes_consumed(builder->parser), builder->text.length);
    size_t start = builder->position;
    while (start < end && (builder->text.data[start] == ',' || builder->text.data[start] == ':' ||
                           (unsigned char)builder->text.data[start] <= ' ')) {
        start++;
    }
    builder->position = end;
    return (sc_span){builder->text.data + start, end - start};
}

/* Returns NULL past the limit, and for a scalar that stands alone. */
static sc_json_node *add_node(builder *builder, sc_json_kind kind)
{
    if (++builder->values > SC_MAX_VALUES || (builder->depth == 0 && kind < SC_JSON_ARRAY)) {
        return NULL;
    }
    sc_span token = take_token(builder);
    sc_json_node *node = apr_palloc(builder->pool, sizeof *node);
    *node = (sc_json_node){kind, 0, token, token, builder->name, .start = builder->name_start};
    container *parent = &builder->open[builder->depth];
    *parent->end = node;
    parent->end = &node->next;
    parent->node->count++;
    return node;
}

/* yajl reads half a surrogate pair as a question mark, or joins it with whatever escape follows. */
static bool has_lone_surrogate(sc_span token)
{
    bool awaits_low = false;
    for (size_t i = 0; i < token.length; i++) {
        unsigned long unit = 0;
        if (token.data[i] == '\\' && token.data[++i] == 'u') {
            char digits[5] = {0};
            memcpy(digits, token.data + i + 1, 4);
            unit = strtoul(digits, NULL, 16);
            i += 4;
        }
        if (awaits_low != ((unit & 0xfc00) == 0xdc00)) {
            return true;
        }
        awaits_low = (unit & 0xfc00) == 0xd800;
    }
    return false;
}

/* A string with a lone surrogate has no meaning in UTF-8, so its spelling stands for it. */
static sc_span keep_string(builder *builder, sc_span token, const unsigned char *data,
                           size_t length)
{
    if ((const char *)data == token.data + 1) {
        return (sc_span){(const char *)data, length};
    }
    return has_lone_surrogate(token)
               ? token
               : (sc_span){apr_pstrmemdup(builder->pool, (const char *)data, length), length};
}

static int on_null(void *state)
{
    return add_node(state, SC_JSON_WORD) != NULL;
}

static int on_boolean(void *state, int value)
{
    return on_null(state);
}

static int on_number(void *state, const char *digits, size_t length)
{
    return add_node(state, SC_JSON_NUMBER) != NULL;
}

static int on_string(void *state, const unsigned char *data, size_t length)
{
    sc_json_node *node = add_node(state, SC_JSON_STRING);
    if (node != NULL) {
        node->value = keep_string(state, node->text, data, length);
    }
    return node != NULL;
}

static int on_name(void *state, const unsigned char *data, size_t length)
{
    builder *builder = state;
    sc_span token = take_token(builder);
    builder->name = keep_string(builder, token, data, length);
    builder->name_start = token.data;
    return true;
}

static int open_container(builder *builder, sc_json_kind kind)
{
    sc_json_node *node = builder->depth < SC_MAX_NESTING ? add_node(builder, kind) : NULL;
    if (node != NULL) {
        builder->open[++builder->depth] = (container){node, &node->first};
    }
    return node != NULL;
}

static int on_object(void *state)
{
    return open_container(state, SC_JSON_OBJECT);
}

static int on_array(void *state)
{
    return open_container(state, SC_JSON_ARRAY);
}

static int by_name(const void *a, const void *b)
{
    return sc_span_order((*(const sc_json_node *const *)a)->name,
                         (*(const sc_json_node *const *)b)->name);
}

/* Returns false if a name occurs twice. */
static bool sort_members(apr_pool_t *pool, sc_json_node *object)
{
    const sc_json_node **members = apr_palloc(pool, (object->count + 1) * sizeof *members);
    size_t count = 0;
    for (const sc_json_node *member = object->first; member != NULL; member = member->next) {
        members[count++] = member;
    }
    qsort(members, count, sizeof *members, by_name);
    object->by_name = members;
    for (size_t i = 1; i < count; i++) {
        if (by_name(&members[i - 1], &members[i]) == 0) {
            return false;
        }
    }
    return true;
}

static int on_end(void *state)
{
    builder *builder = state;
    sc_json_node *node = builder->open[builder->depth--].node;
    sc_span token = take_token(builder);
    node->text.length = (size_t)(token.data + token.length - node->text.data);
    node->value = node->text;
    return node->kind == SC_JSON_ARRAY || sort_members(builder->pool, node);
}

const sc_json_node *sc_json_parse(apr_pool_t *pool, sc_span text)
{
    static const yajl_callbacks events = {.yajl_null = on_null,
                                          .yajl_boolean = on_boolean,
                                          .yajl_number = on_number,
                                          .yajl_string = on_string,
                                          .yajl_start_map = on_object,
                                          .yajl_map_key = on_name,
                                          .yajl_end_map = on_end,
                                          .yajl_start_array = on_array,
                                          .yajl_end_array = on_end};
    size_t mark = text.length - sc_span_without_mark(text).length;
    if (text.length == mark) {
        return NULL;
    }
    sc_json_node top = {0};
    builder builder = {pool, .text = {text.data + mark, text.length - mark},
                       .open = {{&top, &top.first}}};
    builder.parser = yajl_alloc(&events, NULL, &builder);
    if (builder.parser == NULL) {
        return NULL;
    }
    /* yajl would keep an unfinished token after the root for the next piece of input. */
    bool is_whole = yajl_parse(builder.parser, (const unsigned char *)builder.text.data,
                               builder.text.length) == yajl_status_ok &&
                    builder.depth == 0 &&
                    sc_span_is_blank((sc_span){builder.text.data + builder.position,
                                               builder.text.length - builder.position});
    yajl_free(builder.parser);
    return is_whole ? top.first : NULL;
}

const sc_json_node *sc_json_member(const sc_json_node *object, sc_span name)
{
    const sc_json_node *wanted = &(sc_json_node){.name = name};
    const sc_json_node *const *found =
        object->kind != SC_JSON_OBJECT
            ? NULL
            : bsearch(&wanted, object->by_name, object->count, sizeof wanted, by_name);
    return found == NULL ? NULL : *found;
}
