/* Telling from a URL whether a GET may have effects, and so must not run twice. */
#ifndef SC_HTTP_KEY_ACTIONS_H
#define SC_HTTP_KEY_ACTIONS_H

#include "http/key/key.h"

typedef enum {
    SC_URL_PAGE,   /* it will behave as the other pages of its route do */
    SC_URL_SECRET, /* it holds what may be a one-time code: only its own answers tell */
    SC_URL_ACTION,
} sc_url_kind;

sc_url_kind sc_url_kind_of(apr_pool_t *pool, const sc_resource *resource);

/* A hash of the names of the parameters, in any order, and of the values of those that choose what
 * a script does, such as `action`. */
uint64_t sc_query_shape(apr_pool_t *pool, const char *query);

#endif
