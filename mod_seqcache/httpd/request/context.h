/* What the cache knows of one request from a client, across its internal redirects. */
#ifndef SC_HTTPD_REQUEST_CONTEXT_H
#define SC_HTTPD_REQUEST_CONTEXT_H

#include "http/conditions.h"
#include "http/key/key.h"
#include "httpd/config/config.h"
#include "httpd/request/own_request.h"

typedef struct {
    const sc_dir_config *config;
    const char *path;   /* decoded */
    bool checks_access; /* so the subrequest runs on, as the visitor's own request would */
    bool is_redirected; /* it stands for an internal redirect */
    request_rec *subrequest;
} sc_url_settings;

/* The entries that a table had. */
typedef struct {
    const apr_table_entry_t *entries;
    size_t count;
} sc_snapshot;

/* The request as the client sent it. */
typedef struct {
    const char *url, *query;
    char *arguments;
    const char *cookies;
    sc_snapshot headers;
} sc_sent;

typedef struct {
    sc_span name; /* without data until it is asked for */
    uint32_t id;
    char folded[SC_ROUTE_NAME_SIZE];
} sc_request_route;

/* A fragment is first only looked for in the store. If it is not there, it is asked for again, with
 * what that has shown. */
typedef struct {
    bool may_only_hit;
    bool has_failed;            /* the application gave no whole answer in time */
    bool is_deferred;           /* so it has to be asked for again */
    bool is_private;            /* its include says so, and it is shown the frame's URL */
    bool is_checked, is_retest; /* the audit has chosen it */
    bool is_unshared;           /* its request, or its last answer, was not one to be stored */
    bool is_external;           /* another process makes it */
    bool is_speculative;        /* its frame is being fetched ahead */
} sc_fragment_state;

typedef struct {
    request_rec *first;
    const sc_dir_config *config; /* of the client's URL */
    const char *path;            /* decoded */
    sc_outcome outcome;
    sc_purpose purpose;
    sc_url_settings *probe;     /* receives the settings of a subrequest, or NULL */
    struct sc_dry_run *dry_run; /* NULL unless the request is only to be explained */
    bool is_admin;
    bool is_speculative;      /* a browser is fetching ahead, on a host with SeqCacheSpeculate */
    sc_time stored_at;        /* of the page that is served from the cache, or 0 */
    uint32_t page, group;     /* of the stored page that a speculative request gets */
    const char *cache_status; /* our member of Cache-Status */
    bool has_sent_headers;    /* the response's headers have left */
    bool is_counted, is_reason_counted;
    sc_request_route route;

    /* For SeqCacheESI. */
    sc_fragment_state *fragment;     /* NULL unless the request is for one */
    sc_snapshot received;            /* the client's headers, before any rule */
    const request_rec *held_request; /* the latest whose response may be held back */
    bool is_held;
    bool has_private_fragment;
    bool has_personal_lookup; /* which also knows of certificates, and of cookies that rules add */
    bool has_withheld_conditions;
    sc_conditions conditions;
    const char *range;
    const char *pieces; /* of the stored page that is being served */

    /* The rest is set only under SeqCache On. */
    sc_sent sent;
    sc_resource resource;
    sc_span authority;
    unsigned query_parts; /* the sc_parts of the query as sent */
    const char *query;    /* the client's, as a handler would see it now */
    bool has_own_query;   /* a rewrite has made one that only looks like the client's */
    const char *withheld; /* the parameters that the application was not shown, or NULL */
    sc_cookie_parts cookies;
    const char *before_rewrite; /* the query of the request whose fixups are running */
    bool may_use_cache;
    bool is_personal;
    bool is_tainted;      /* an earlier handler may have passed on what is not in the key */
    bool is_not_modified; /* the client has the page, and gets a 304 */
    sc_upload upload;     /* what the maintenance process is to do in Redis once the page is made */
    struct sc_fill *fill; /* the response that is being captured */
    const struct sc_lookup *provider;      /* if the page may hold records */
    const struct sc_derived_answer *trial; /* a derived answer that awaits the application's */
    struct sc_pending_check *check;        /* the audit awaits the application's answer */
} sc_context;

/* The context that `r` belongs to, or NULL. */
sc_context *sc_context_of(const request_rec *r);

/* For a secondary request that no hook has seen yet. */
void sc_context_expect_dry_run(request_rec *first, struct sc_dry_run *run);

/* Starts one for the client's own request, with the settings that this has now. */
sc_context *sc_context_begin(request_rec *first);

/* Sets `resource`, `authority`, and what is known of the query. */
void sc_context_read_url(sc_context *context);

/* Call it once a rewrite has replaced the query of `r`. */
void sc_context_note_rewritten_query(sc_context *context, const request_rec *r);

static inline bool sc_context_is_on(const sc_context *context)
{
    return context != NULL && context->config->enabled == SC_ON;
}

/* For a request of the warmer. */
static inline bool sc_context_may_warm(const sc_context *context)
{
    return sc_context_is_on(context) &&
           (context->purpose.is_requested || sc_config_warm(context->config) != NULL);
}

/* Call it before the application is asked, or waited for. Returns whether that is for later. */
static inline bool sc_context_defers(sc_context *context)
{
    return context->fragment != NULL &&
           (context->fragment->is_deferred = context->fragment->may_only_hit);
}

sc_snapshot sc_snapshot_take(apr_pool_t *pool, const apr_table_t *table);

/* Sends the request past the cache. */
void sc_context_bypass(sc_context *context, sc_reason reason);

/* Counts the outcome, as far as that is known and has not been counted. */
void sc_context_count(sc_context *context);

/* Call it only once the settings of the client's URL are known. */
const sc_request_route *sc_route_of(sc_context *context);

/* Whether an answer of this status says nothing of its page, and so cannot be compared with one. */
static inline bool sc_is_mishap(int status)
{
    return ap_is_HTTP_SERVER_ERROR(status) || status == HTTP_TOO_MANY_REQUESTS ||
           status == HTTP_REQUEST_TIME_OUT || status == HTTP_NOT_MODIFIED ||
           status == HTTP_PARTIAL_CONTENT || status == HTTP_RANGE_NOT_SATISFIABLE ||
           status == HTTP_PRECONDITION_FAILED;
}

/* mod_status and the like, which are neither cached nor steps. */
bool sc_is_admin_page(const request_rec *r);

#endif
