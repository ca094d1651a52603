/* The one rule of reuse: whether this request may have this stored response (RFC 9111, section 4).
 * Every way of answering asks it, wherever it has found the response under the request's key. */
#ifndef SC_HTTP_REUSE_H
#define SC_HTTP_REUSE_H

#include "http/fields/cache_control.h"
#include "http/page.h"

/* The request, and the settings of its URL. */
typedef struct {
    const apr_table_t *headers; /* as far as they choose among variants */
    uint64_t seed;              /* as for sc_vary_select */
    sc_cache_control wishes;    /* the client's, where they count */
    uint64_t handler;           /* a hash of its name */
    const char *session_header; /* that a module takes into the visitor's session, or NULL */
    sc_time longest_life;       /* the `max` of SeqCacheTTL, which may have been lowered */
    unsigned keyed_traits;      /* a bit for each sc_trait that its pages are known to differ by */
    const char *cookies, *keyed_cookies; /* all, and those in the key; set only under LiteSpeed */
    bool is_personal;
    bool has_only_cart;      /* nothing else makes it personal */
    bool was_private;        /* its URL has been private for a personal request */
    bool has_unkeyed_params; /* parameters that are not in the key */
    bool needs_origin;       /* it has conditions that only the application can evaluate */
} sc_reuse_request;

typedef enum {
    SC_REUSE_YES,

    /* The page is this request's, and the application may confirm it. */
    SC_REUSE_TOO_OLD, /* it is fresh, but the client wants a newer one */
    SC_REUSE_STALE,

    /* It plays no part in the answer. */
    SC_REUSE_NEEDS_ORIGIN,
    SC_REUSE_LOSES_PARAMS, /* a redirect that was made without the request's parameters */
    SC_REUSE_NOT_THEIRS,
} sc_reuse;

/* `grace` is for how long past its lifetime the page may be served: 0, or a stale window. Cuts that
 * lifetime to the request's `longest_life`. */
sc_reuse sc_reuse_decide(apr_pool_t *pool, const sc_reuse_request *request, sc_page *page,
                         sc_time grace, sc_time now);

/* A page of the first release does not say, and passes for any handler's. */
static inline bool sc_page_is_by(const sc_page *page, uint64_t handler)
{
    return !page->made.is_known || page->made.handler == handler;
}

/* What a client's Cache-Control asks of a cache (RFC 9111, section 5.2.1). Pragma counts only in a
 * request without it. */
sc_cache_control sc_client_control_read(const apr_table_t *request);

#endif
