#include "httpd/request/context.h"

#include "http/key/query.h"
#include "httpd/process/segment.h"
#include "learn/route_name.h"

#define DRY_RUN_KEY "seqcache-dry-run"

sc_context *sc_context_of(const request_rec *r)
{
    while (r->main != NULL || r->prev != NULL) {
        r = r->main != NULL ? r->main : r->prev;
    }
    return r->request_config == NULL ? NULL
                                     : ap_get_module_config(r->request_config, &seqcache_module);
}

sc_snapshot sc_snapshot_take(apr_pool_t *pool, const apr_table_t *table)
{
    const apr_array_header_t *entries = apr_table_elts(table);
    size_t count = (size_t)entries->nelts;
    return (sc_snapshot){
        count == 0 ? NULL : apr_pmemdup(pool, entries->elts, count * sizeof(apr_table_entry_t)),
        count};
}

void sc_context_expect_dry_run(request_rec *first, struct sc_dry_run *run)
{
    apr_pool_userdata_setn(run, DRY_RUN_KEY, NULL, first->pool);
}

static struct sc_dry_run *dry_run_of(const request_rec *first)
{
    void *run = NULL;
    if (first->connection->master != NULL) {
        apr_pool_userdata_get(&run, DRY_RUN_KEY, first->pool);
    }
    return run;
}

sc_context *sc_context_begin(request_rec *first)
{
    sc_context *context = apr_pcalloc(first->pool, sizeof *context);
    context->first = first;
    context->config = sc_config_of(first);
    context->path = first->uri;
    context->purpose = sc_own_request_purpose(first);
    context->dry_run = dry_run_of(first);
    if (sc_server.has_esi) {
        context->fragment = ap_get_module_config(first->connection->conn_config, &seqcache_module);
        context->received = context->fragment == NULL
                                ? sc_snapshot_take(first->pool, first->headers_in)
                                : context->received;
    }
    sc_context_bypass(context, SC_REASON_REFUSED); /* until a handler is reached */
    ap_set_module_config(first->request_config, &seqcache_module, context);
    return context;
}

void sc_context_read_url(sc_context *context)
{
    request_rec *r = context->first;
    const char *url = r->unparsed_uri;
    const char *after_scheme = url[0] == '/' ? NULL : strstr(url, "://");
    const char *path = url;
    if (after_scheme != NULL) {
        path = after_scheme + strlen("://");
        path += strcspn(path, "/?");
    }
    char *mark = strchr(r->unparsed_uri, '?');
    context->sent.query = mark == NULL ? NULL : mark + 1;
    sc_query_parts query = sc_query_divide(r->pool, &context->config->keys, context->sent.query);

    context->authority = (sc_span){url, (size_t)(path - url)};
    context->sent.url = url;
    context->query = context->sent.query;
    context->query_parts = query.parts;
    context->resource = (sc_resource){
        r->hostname != NULL ? r->hostname : "", {path, strcspn(path, "?")}, query.shown};
}

void sc_context_note_rewritten_query(sc_context *context, const request_rec *r)
{
    context->has_own_query |=
        r->args != NULL && context->query != NULL && strcmp(r->args, context->query) == 0;
}

void sc_context_bypass(sc_context *context, sc_reason reason)
{
    context->may_use_cache = false;
    context->outcome = (sc_outcome){
        .forward = reason == SC_REASON_METHOD ? SC_FWD_METHOD : SC_FWD_BYPASS, .reason = reason};
}

static void count_request(sc_counters *counters, const sc_outcome *outcome)
{
    if (outcome->ttl < 0) {
        sc_counters_add(counters, SC_COUNT_STALE, 1);
    }
    if (outcome->is_served) {
        sc_counters_add(counters, SC_COUNT_HITS, 1);
        sc_counters_add(counters, SC_COUNT_SAVED,
                        (uint64_t)SC_MAX(outcome->cost - outcome->waited, 0));
        if (outcome->forward != SC_FWD_NONE) {
            sc_counters_add(counters, SC_COUNT_COLLAPSED, 1);
        }
    } else if (outcome->forward == SC_FWD_BYPASS || outcome->forward == SC_FWD_METHOD) {
        sc_counters_add(counters, SC_COUNT_BYPASSES, 1);
    } else {
        sc_counters_add(counters, SC_COUNT_MISSES, 1);
    }
}

static void count_shadow(const sc_context *context)
{
    const sc_audit_rules *audit = context->config->audit;
    const sc_outcome *outcome = &context->outcome;
    if (audit != NULL && audit->mode == SC_AUDIT_SHADOW &&
        (outcome->reason == SC_REASON_SHADOW ||
         (outcome->forward != SC_FWD_BYPASS && outcome->forward != SC_FWD_METHOD))) {
        sc_counters_add(sc_the_segment->counters, SC_COUNT_SHADOW_REQUESTS, 1);
    }
}

void sc_context_count(sc_context *context)
{
    sc_counters *counters = sc_the_segment->counters;
    const sc_outcome *outcome = &context->outcome;
    if (context->purpose.origin != SC_FROM_VISITOR || context->is_speculative) {
        return;
    }
    if (!context->is_counted) {
        context->is_counted = true;
        count_shadow(context);
        count_request(counters, outcome);
    }
    if (!context->is_reason_counted && outcome->reason != SC_NO_REASON) {
        context->is_reason_counted = true;
        sc_counters_add_reason(counters, outcome->reason);
        if ((outcome->reason == SC_REASON_COOKIE || outcome->reason == SC_REASON_VARY_PERSONAL) &&
            outcome->personal_cookie.data != NULL) {
            sc_counters_add_cookie(counters, outcome->personal_cookie);
        }
    }
}

bool sc_is_admin_page(const request_rec *r)
{
    static const char *const handlers[] = {"server-status", "server-info",      "seqcache-admin",
                                           "md-status",     "balancer-manager", "ldap-status",
                                           "http2-status"};
    if (r->handler == NULL) {
        return false;
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < SC_COUNT(handlers); i++) {
        if (r->handler[0] == handlers[i][0] && strcmp(r->handler, handlers[i]) == 0) {
            return true;
        }
    }
    return false;
}

static sc_span name_route(const sc_context *context, char folded[SC_ROUTE_NAME_SIZE])
{
    sc_span path = sc_span_of(context->path);
    const apr_array_header_t *rules = context->config->route_rules;
    for (int i = 0; rules != NULL && i < rules->nelts; i++) {
        const sc_route_rule *rule = &APR_ARRAY_IDX(rules, i, sc_route_rule);
        if (rule->pattern == NULL || sc_pattern_match(rule->pattern, path) == SC_MATCH) {
            return sc_span_of(rule->name);
        }
    }
    sc_route_fold(path, folded);
    return sc_span_of(folded);
}

const sc_request_route *sc_route_of(sc_context *context)
{
    sc_request_route *route = &context->route;
    if (route->name.data == NULL) {
        route->name = name_route(context, route->folded);
        route->id = sc_route_id(route->name);
    }
    return route;
}
