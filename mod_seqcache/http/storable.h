/* The one rule of what may be stored (RFC 9111, section 3). It is asked once a response's headers
 * are final, and again once its body has ended. Each answer is SC_NO_REASON, or why not. */
#ifndef SC_HTTP_STORABLE_H
#define SC_HTTP_STORABLE_H

#include "base/pattern.h"
#include "base/text.h"
#include "http/key/key.h"
#include "http/page.h"

/* How much of the end of a body SeqCacheBodyEnd is matched against. */
#define SC_BODY_END_LENGTH 1024

/* The request, and the settings of its URL. */
typedef struct {
    const apr_table_t *headers; /* as far as they choose among variants */
    uint64_t seed;              /* as for sc_vary_select */
    const sc_resource *resource;
    const char *cookies; /* as sent; may be NULL if none is passed */
    const sc_key_rules *keys;
    const sc_lifetime_rules *lifetime;
    uint64_t max_object;
    const sc_pattern *body_end; /* or NULL */
    unsigned keyed_traits;      /* as in sc_reuse_request */
} sc_storable_request;

/* A response on its way from the application. */
typedef struct {
    sc_page page;
    sc_span head;
    sc_text body;
    sc_text end;                       /* of the body before any filter */
    apr_off_t declared_length;         /* or -1 */
    apr_array_header_t *passed_values; /* traces of cookies that the page must not hold, or NULL */
    bool has_session_link;
    bool is_confirmed; /* it is a stored page that a 304 has confirmed */
} sc_incoming;

/* The page has its status, type, headers and provenance. This completes it, and encodes its head.
 */
sc_reason sc_storable_headers(apr_pool_t *pool, const sc_storable_request *request,
                              const sc_response *response, sc_incoming *incoming);

/* Takes each piece of the body as it was before any filter. */
void sc_storable_inspect(sc_incoming *incoming, sc_span bytes);

sc_reason sc_storable_body(apr_pool_t *pool, const sc_storable_request *request,
                           const sc_incoming *incoming);

/* Whether the whole response holds one of the traces, which may be NULL. */
bool sc_incoming_shows(apr_pool_t *pool, const sc_incoming *incoming,
                       const apr_array_header_t *traces);

#endif
