/* Commands that go to Redis together, and their replies. All lives in a pool. */
#ifndef SC_CLUSTER_BATCH_H
#define SC_CLUSTER_BATCH_H

#include "base/text.h"

#include <apr_tables.h>

typedef enum {
    SC_REPLY_NIL,
    SC_REPLY_TEXT,
    SC_REPLY_NUMBER,
    SC_REPLY_LIST,
    SC_REPLY_ERROR,
} sc_reply_kind;

typedef struct sc_redis_reply {
    sc_reply_kind kind;
    sc_span text; /* ends in a NUL; empty but for a text or an error */
    size_t count; /* 0 but for a list */
    const struct sc_redis_reply *items;
    int64_t number; /* 0 but for a number */
} sc_redis_reply;

/* Of commands, each an array of spans. */
typedef apr_array_header_t sc_batch;

static inline sc_batch *sc_batch_make(apr_pool_t *pool)
{
    return apr_array_make(pool, 4, sizeof(apr_array_header_t *));
}

/* Adds a word to the latest command. */
static inline void sc_batch_extend(sc_batch *batch, sc_span word)
{
    APR_ARRAY_PUSH(APR_ARRAY_IDX(batch, batch->nelts - 1, apr_array_header_t *), sc_span) = word;
}

static inline int sc_batch_add_words(sc_batch *batch, const char *const words[])
{
    APR_ARRAY_PUSH(batch, apr_array_header_t *) = apr_array_make(batch->pool, 8, sizeof(sc_span));
    for (; *words != NULL; words++) {
        sc_batch_extend(batch, sc_span_of(*words));
    }
    return batch->nelts - 1;
}

/* Adds a command of strings, and returns the position of its reply. */
#define SC_COMMAND(batch, ...) sc_batch_add_words(batch, (const char *const[]){__VA_ARGS__, NULL})

#endif
