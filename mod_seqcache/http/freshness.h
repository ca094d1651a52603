/* What a response's headers allow: for whom it is kept, and for how long (RFC 9111, section 4.2).
 */
#ifndef SC_HTTP_FRESHNESS_H
#define SC_HTTP_FRESHNESS_H

#include "http/fields/reasons.h"

#include <apr_tables.h>

typedef struct {
    sc_time ttl; /* where the response states none */
    sc_time max;
    bool override;
    bool heuristic; /* a tenth of the time since Last-Modified goes before `ttl` */
} sc_lifetime_rules;

typedef struct {
    int status;
    const apr_table_t *own;   /* the headers as the application sent them */
    const apr_table_t *final; /* and after mod_expires and mod_headers */
    sc_reason personal;       /* what makes the request personal, if anything */
    sc_time asked_at, answered_at;
    const char *session_header; /* that a module takes into the visitor's session, or NULL */
    bool is_for_guests;         /* it is not shared, whatever it says */
    bool is_litespeed;          /* X-LiteSpeed-Cache-Control counts */
} sc_response;

/* For how long past its lifetime a page may be served (RFC 5861). Negative where it is unstated. */
typedef struct {
    sc_time revalidate; /* while a new one is fetched */
    sc_time error;      /* when the application fails */
} sc_stale_windows;

typedef struct {
    sc_time born; /* when its age was 0 */
    sc_time stored_at;
    sc_time fresh_until;
    sc_stale_windows stale; /* as the response states them */
    bool is_shared;         /* personal requests may have it */
    bool must_revalidate;   /* it is served stale only within `stale` */
    bool is_explicit;       /* the application stated a lifetime */
    bool has_validator;
    bool is_configured; /* its lifetime is that of SeqCacheTTL */
} sc_freshness;

/* Returns SC_NO_REASON, and sets `freshness`, if the response may be stored. */
sc_reason sc_freshness_make(apr_pool_t *pool, const sc_lifetime_rules *rules,
                            const sc_response *response, sc_freshness *freshness);

/* Whether the application says that no other visitor may have the response. */
bool sc_response_says_private(apr_pool_t *pool, const apr_table_t *own, bool is_litespeed);

/* The configured windows replace the response's, unless that forbids being served stale. */
sc_stale_windows sc_freshness_windows(const sc_freshness *freshness,
                                      const sc_stale_windows *configured);

#endif
