/* What the cache did with a request, and how Cache-Status says it (RFC 9211). */
#ifndef SC_HTTP_FIELDS_CACHE_STATUS_H
#define SC_HTTP_FIELDS_CACHE_STATUS_H

#include "http/fields/reasons.h"

#include <apr_pools.h>

typedef enum {
    SC_FROM_VISITOR,
    SC_FROM_PREFETCH,
    SC_FROM_REFRESH,
    SC_FROM_WARMING,
    SC_FROM_SITEMAP, /* warming reads one, or robots.txt */
} sc_origin;

/* The `fwd` of Cache-Status. */
typedef enum {
    SC_FWD_NONE, /* a hit */
    SC_FWD_BYPASS,
    SC_FWD_METHOD,
    SC_FWD_URI_MISS,
    SC_FWD_VARY_MISS,
    SC_FWD_STALE,
    SC_FWD_REQUEST,
} sc_forward;

typedef struct {
    sc_forward forward;
    sc_reason reason;
    bool is_stored;  /* or will be, if the body ends well */
    bool is_served;  /* from the cache, and the application was not asked */
    bool is_derived; /* from the records of another response */
    bool is_from_redis;
    int forward_status; /* the application's, where the client gets the stored page instead */
    sc_time waited;     /* for another request to make the page */
    sc_time ttl;        /* of a page from the cache; negative if it is stale */
    sc_time lifetime;   /* where the response was given an adaptive one */
    uint32_t page;      /* 0 unless the answer is one that could be stored */
    uint32_t cost, size;
    sc_span personal_cookie;
} sc_outcome;

/* Our member of the field. */
const char *sc_cache_status(apr_pool_t *pool, const sc_outcome *outcome, sc_origin origin);

#endif
