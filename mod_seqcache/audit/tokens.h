/* A response as a row of words and the marks between them, each with its place in the page. */
#ifndef SC_AUDIT_TOKENS_H
#define SC_AUDIT_TOKENS_H

#include "base/text.h"

/* What is left of a body after this many tokens is one more. */
#define SC_MOST_TOKENS 500000

/* What two responses are compared by. */
typedef struct {
    int status;
    const char *content_type, *location; /* may be NULL */
    sc_span body;                        /* with no content coding */
} sc_answer;

/* The paths of what precedes the body. The status and the type are the first two tokens. */
enum {
    SC_PATH_STATUS = 1,
    SC_PATH_TYPE,
    SC_PATH_LOCATION,
    SC_PATH_BODY
};

typedef struct {
    uint32_t hash;
    uint32_t start;   /* in the text */
    uint32_t path;    /* a hash of the elements around it, and of its attribute's name */
    uint32_t element; /* the innermost of those */
    bool is_word;
    bool is_label;    /* a word without digits, which may say what the next value is */
    bool starts_node; /* a tag, or a run of text */
} sc_token;

typedef struct {
    uint32_t name, path;
    uint32_t parent, last_child, children;
    bool is_item; /* one of a list of its like */
} sc_element;

typedef struct {
    sc_span text;
    const sc_token *tokens;
    uint32_t count;
    const sc_element *elements; /* the first is the document */
    uint32_t element_count;
} sc_tokens;

/* Takes any bytes. HTML and XML are read leniently, for their nesting alone. */
sc_tokens sc_tokens_of(apr_pool_t *pool, const sc_answer *answer);

/* The path of the innermost list item around a token, or 0. */
uint32_t sc_tokens_list_at(const sc_tokens *page, uint32_t token);

/* Whether one of its elements has this path. */
bool sc_tokens_have_path(const sc_tokens *page, uint32_t path);

#endif
