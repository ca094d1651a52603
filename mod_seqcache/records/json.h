/* JSON as a tree whose values know their place in the text, so that they are cut out unchanged. */
#ifndef SC_RECORDS_JSON_H
#define SC_RECORDS_JSON_H

#include "records/syntax.h"

typedef enum {
    SC_JSON_WORD, /* true, false or null */
    SC_JSON_NUMBER,
    SC_JSON_STRING,
    SC_JSON_ARRAY,
    SC_JSON_OBJECT,
} sc_json_kind;

typedef struct sc_json_node {
    sc_json_kind kind;
    uint32_t count;    /* of its elements or members */
    sc_span text;      /* as written */
    sc_span value;     /* a string without its quotes and escapes; else `text` */
    sc_span name;      /* of a member, without quotes and escapes */
    const char *start; /* of a member's name */
    struct sc_json_node *first, *next;
    const struct sc_json_node **by_name; /* an object's members */
} sc_json_node;

extern const sc_syntax sc_json_syntax;

/* Returns NULL unless it is one array or object, in UTF-8, within the limits, and with no name
 * twice in an object: parsers disagree on which of those counts. */
const sc_json_node *sc_json_parse(apr_pool_t *pool, sc_span text);

/* NULL if there is none, or if `object` is no object. */
const sc_json_node *sc_json_member(const sc_json_node *object, sc_span name);

/* As in sc_syntax. The order of members does not count, nor does the spelling of a value. */
const char *sc_json_compare(apr_pool_t *pool, const sc_document *ours, const sc_document *theirs);

#endif
