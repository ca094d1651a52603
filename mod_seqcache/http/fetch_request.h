/* All that it takes to ask this server for a page again, as an anonymous visitor would. */
#ifndef SC_HTTP_FETCH_REQUEST_H
#define SC_HTTP_FETCH_REQUEST_H

#include "http/key/key.h"
#include "http/vary.h"

typedef struct {
    const char *address; /* of the listener that the visitor reached */
    uint16_t port;
    bool is_tls;
    const char *target; /* the path and query */
    sc_span headers;    /* lines of "Name: value", each ending in a NUL; Host is the first */
} sc_fetch_request;

/* The headers that make a request get the same key and variant. Returns false if that would take a
 * cookie or credentials. */
bool sc_fetch_request_headers(apr_pool_t *pool, const sc_key_rules *rules,
                              const apr_table_t *request, const sc_variant *variant,
                              sc_span *headers);

sc_span sc_fetch_request_encode(apr_pool_t *pool, const sc_fetch_request *order);

/* The order points into `text`. Returns false if that is not a whole one. */
bool sc_fetch_request_decode(sc_span text, sc_fetch_request *order);

#endif
