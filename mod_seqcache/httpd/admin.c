#include "httpd/admin.h"

#include "cache/check.h"
#include "httpd/purge_request.h"
#include "httpd/segment.h"

#include <ap_expr.h>
#include <http_main.h>

bool sc_admin_owns_location(request_rec *r)
{
    const core_dir_config *core = ap_get_core_module_config(r->per_dir_config);
    if (!sc_server.has_admin_rule || core->expr_handler == NULL) {
        return false;
    }
    const char *fault = NULL;
    const char *handler = ap_expr_str_exec(r, core->expr_handler, &fault);
    return handler != NULL && ap_cstr_casecmp(handler, SC_ADMIN_HANDLER) == 0;
}

/* Messages quote the request, so all but plain ASCII is escaped. */
static const char *json_string(apr_pool_t *pool, const char *text)
{
    sc_text out = {.pool = pool};
    for (const unsigned char *each = (const unsigned char *)text; *each != '\0'; each++) {
        if (*each < ' ' || *each > '~' || strchr("\"\\<>&", *each) != NULL) {
            sc_text_add(&out, apr_psprintf(pool, "\\u%04x", *each));
        } else {
            sc_text_add_char(&out, (char)*each);
        }
    }
    return apr_pstrcat(pool, "\"", sc_text_string(&out), "\"", NULL);
}

static int reply(request_rec *r, int status, const char *field, const char *value)
{
    r->status = status;
    ap_set_content_type(r, "application/json");
    apr_table_setn(r->headers_out, "Cache-Control", "no-store");
    apr_table_setn(r->headers_out, "X-Content-Type-Options", "nosniff");
    ap_rvputs(r, "{\"", field, "\": ", value, "}\n", NULL);
    return DONE;
}

static int refuse(request_rec *r, int status, const char *why)
{
    ap_log_rerror(APLOG_MARK, APLOG_INFO, 0, r, "%s %s refused: %s", r->method, r->uri, why);
    return reply(r, status, "error", json_string(r->pool, why));
}

static bool is_allowed(request_rec *r, const sc_dir_config *config)
{
    const char *fault = NULL;
    return config->admin_rule != NULL && ap_expr_exec(r, config->admin_rule, &fault) > 0;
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

static bool may_purge_all_hosts(request_rec *r)
{
    return !r->server->is_virtual ||
           is_allowed(r, ap_get_module_config(ap_server_conf->lookup_defaults, &seqcache_module));
}

static int purge(sc_exchange *exchange, sc_purge_reader *read)
{
    request_rec *r = exchange->first;
    sc_purge purge = {.host_name = r->hostname != NULL ? r->hostname : ""};
    sc_refusal refusal = read(exchange, &purge);
    if (refusal.why != NULL) {
        return refuse(r, refusal.status, refusal.why);
    }
    if (purge.host_name == NULL && !may_purge_all_hosts(r)) {
        return refuse(r, HTTP_FORBIDDEN,
                      "scope=server needs a SeqCacheAdminIf outside all sections to allow it");
    }
    int64_t purged = sc_purge_run(sc_the_cache, r->pool, &purge, apr_time_now());
    if (purged == SC_PURGE_FAILED) {
        return refuse(r, HTTP_SERVICE_UNAVAILABLE,
                      "the purge is not complete, since a process holds a lock: send it again");
    }
    return reply(r, HTTP_OK, "purged", apr_off_t_toa(r->pool, purged));
}

static int check(request_rec *r)
{
    const char *fault = sc_cache_check(sc_the_cache);
    return fault == NULL
               ? reply(r, HTTP_OK, "consistent", "true")
               : reply(r, HTTP_INTERNAL_SERVER_ERROR, "error", json_string(r->pool, fault));
}

static int route(sc_exchange *exchange)
{
    request_rec *r = exchange->first;
    const char *name = strrchr(exchange->path, '/');
    if (name == NULL || (strcmp(name, "/purge") != 0 && strcmp(name, "/check") != 0)) {
        return refuse(r, HTTP_NOT_FOUND, "no such route: expected POST /purge or /check");
    }
    if (r->method_number != M_POST) {
        apr_table_setn(r->headers_out, "Allow", "POST");
        return refuse(r, HTTP_METHOD_NOT_ALLOWED, apr_pstrcat(r->pool, name, " takes POST", NULL));
    }
    return strcmp(name, "/check") == 0 ? check(r) : purge(exchange, sc_purge_read_form);
}

/* Where the cache is neither on nor administered, a PURGE may be meant for the application. */
int sc_admin_answer(sc_exchange *exchange)
{
    request_rec *r = exchange->first;
    const sc_dir_config *config = exchange->config;
    bool is_purge = r->method_number != M_GET && strcmp(r->method, "PURGE") == 0 &&
                    (config->enabled == SC_ON || config->admin_rule != NULL);
    if (!is_purge && (r->handler == NULL || strcmp(r->handler, SC_ADMIN_HANDLER) != 0)) {
        return DECLINED;
    }
    exchange->is_admin = true;
    if (!is_allowed(r, config) || exchange->purpose.origin != SC_FROM_VISITOR) {
        return refuse(r, HTTP_FORBIDDEN, "SeqCacheAdminIf does not allow this request");
    }
    if (r->method_number != M_GET && is_cross_site(r)) {
        return refuse(r, HTTP_FORBIDDEN, "the request comes from another site's page");
    }
    return is_purge ? purge(exchange, sc_purge_read_method) : route(exchange);
}
