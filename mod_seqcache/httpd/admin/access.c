#include "httpd/admin/access.h"

#include "httpd/admin/admin_rule.h"
#include "httpd/admin/dashboard.h"
#include "httpd/admin/explain.h"
#include "httpd/admin/reply.h"
#include "httpd/admin/routes.h"
#include "httpd/admin/warm.h"
#include "purge/dialects.h"

#include <ap_expr.h>

typedef struct {
    const char *name;
    int method;
    sc_admin_action *act;
} route;

static const route routes[] = {
    {"metrics", M_GET, sc_admin_metrics},      {"stats", M_GET, sc_admin_stats},
    {"graph", M_GET, sc_admin_graph},          {"entries", M_GET, sc_admin_entries},
    {"purge", M_POST, sc_admin_purge_by_form}, {"tune", M_POST, sc_admin_tune},
    {"check", M_POST, sc_admin_check},         {"audit", M_GET, sc_admin_audit},
    {"audit", M_POST, sc_admin_dismiss},       {"warm", M_GET, sc_admin_warm_progress},
    {"warm", M_POST, sc_admin_warm},           {"explain", M_GET, sc_admin_explain}};

bool sc_admin_owns_location(request_rec *r)
{
    const core_dir_config *core = ap_get_core_module_config(r->per_dir_config);
    if (core->expr_handler == NULL) {
        return false;
    }
    const char *fault = NULL;
    const char *handler = ap_expr_str_exec(r, core->expr_handler, &fault);
    return handler != NULL && ap_cstr_casecmp(handler, SC_ADMIN_HANDLER) == 0;
}

static bool is_cross_site(const request_rec *r)
{
    const char *site = apr_table_get(r->headers_in, "Sec-Fetch-Site");
    if (site != NULL && strcmp(site, "same-origin") != 0 && strcmp(site, "none") != 0) {
        return true;
    }
    const char *origin = apr_table_get(r->headers_in, "Origin");
    const char *host = apr_table_get(r->headers_in, "Host");
    const char *after_scheme = origin == NULL ? NULL : strstr(origin, "://");
    return origin != NULL && (host == NULL || after_scheme == NULL ||
                              ap_cstr_casecmp(after_scheme + strlen("://"), host) != 0);
}

static const char *last_part(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash == NULL ? path : slash + 1;
}

/* That of the method, or else any of the name. */
static const route *find_route(const char *path, int method)
{
    const route *found = NULL;
    for (size_t i = 0; i < SC_COUNT(routes); i++) {
        if (strcmp(last_part(path), routes[i].name) == 0 &&
            (found == NULL || routes[i].method == method)) {
            found = &routes[i];
        }
    }
    return found;
}

static bool names_a_location(const request_rec *r, const char *path)
{
    const core_server_config *core = ap_get_core_module_config(r->server->module_config);
    for (int i = 0; i < core->sec_url->nelts; i++) {
        const core_dir_config *section =
            ap_get_core_module_config(APR_ARRAY_IDX(core->sec_url, i, ap_conf_vector_t *));
        if (strcmp(section->d, path) == 0) {
            return true;
        }
    }
    return false;
}

/* The dashboard's files hold no figures, so a link from another site may lead to them. */
static int send_dashboard(sc_context *context)
{
    request_rec *r = context->first;
    const char *name = last_part(context->path);
    int result = r->method_number == M_GET ? sc_dashboard_send(r, name) : DECLINED;
    if (result != DECLINED) {
        return result;
    }
    if (r->method_number == M_GET && names_a_location(r, context->path)) {
        apr_table_setn(
            r->headers_out, "Location",
            apr_pstrcat(r->pool, "./", ap_escape_path_segment(r->pool, name), "/", NULL));
        return HTTP_MOVED_TEMPORARILY;
    }
    return sc_reply_error(r, HTTP_NOT_FOUND,
                          "no such route: expected GET /, /metrics, /stats, /graph, /entries, "
                          "/audit, /warm or /explain, "
                          "or POST /purge, /tune, /check, /audit or /warm");
}

static int follow(sc_context *context, const route *route)
{
    request_rec *r = context->first;
    if (r->method_number != route->method) {
        bool has_both = find_route(context->path, M_GET) != find_route(context->path, M_POST);
        const char *method = has_both ? "GET, POST" : ap_method_name_of(r->pool, route->method);
        apr_table_setn(r->headers_out, "Allow", method);
        return sc_reply_error(r, HTTP_METHOD_NOT_ALLOWED,
                              apr_pstrcat(r->pool, "/", route->name, " takes ", method, NULL));
    }
    return route->act(context);
}

/* Anybody else's is an ordinary request. */
static int purge_by_get(sc_context *context)
{
    request_rec *r = context->first;
    bool is_by_path = sc_dialect_purge_path(r->unparsed_uri) != NULL;
    if (r->method_number != M_GET || (!is_by_path && !sc_dialect_asks_refresh(r->headers_in)) ||
        context->purpose.origin != SC_FROM_VISITOR || is_cross_site(r) ||
        !sc_admin_rule_allows(r, context->config)) {
        return DECLINED;
    }
    int result = is_by_path ? sc_admin_purge_by_path(context) : sc_admin_purge_for_refresh(context);
    context->is_admin = result != DECLINED;
    return result;
}

/* Where the cache is neither on nor administered, a PURGE may be meant for the application. */
int sc_admin_answer(sc_context *context)
{
    request_rec *r = context->first;
    const sc_dir_config *config = context->config;
    bool is_purge = r->method_number != M_GET && sc_is_purge_method(r->method) &&
                    (config->enabled == SC_ON || config->admin_rule != NULL);
    if (!is_purge && (r->handler == NULL || strcmp(r->handler, SC_ADMIN_HANDLER) != 0)) {
        return config->purges_by_get == SC_ON ? purge_by_get(context) : DECLINED;
    }
    context->is_admin = true;
    const route *route = is_purge ? NULL : find_route(context->path, r->method_number);
    bool is_open = route != NULL && route->act == sc_admin_metrics;
    if ((!is_open && !sc_admin_rule_allows(r, config)) ||
        context->purpose.origin != SC_FROM_VISITOR) {
        return sc_reply_error(r, HTTP_FORBIDDEN, "SeqCacheAdminIf does not allow this request");
    }
    if ((r->method_number != M_GET || route != NULL) && is_cross_site(r)) {
        return sc_reply_error(r, HTTP_FORBIDDEN, "the request comes from another site's page");
    }
    if (is_purge) {
        return sc_admin_purge_by_method(context);
    }
    return route != NULL ? follow(context, route) : send_dashboard(context);
}
