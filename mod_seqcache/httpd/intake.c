#include "httpd/intake.h"

#include "base/hash.h"
#include "http/query.h"
#include "httpd/hide.h"
#include "httpd/segment.h"

#include <ap_expr.h>

static void read_url(sc_exchange *exchange)
{
    request_rec *r = exchange->first;
    const char *url = r->unparsed_uri;
    const char *after_scheme = url[0] == '/' ? NULL : strstr(url, "://");
    const char *path = url;
    if (after_scheme != NULL) {
        path = after_scheme + strlen("://");
        path += strcspn(path, "/?");
    }
    char *mark = strchr(r->unparsed_uri, '?');
    exchange->sent.query = mark == NULL ? NULL : mark + 1;
    sc_query_parts query = sc_query_divide(r->pool, &exchange->config->keys, exchange->sent.query);

    exchange->authority = (sc_span){url, (size_t)(path - url)};
    exchange->hidden_query = query.hidden;
    exchange->resource = (sc_resource){
        r->hostname != NULL ? r->hostname : "", {path, strcspn(path, "?")}, query.shown};
}

static void read_request(sc_exchange *exchange)
{
    request_rec *r = exchange->first;
    exchange->sent = (sc_sent){.request_line = r->the_request,
                               .url = r->unparsed_uri,
                               .arguments = r->args,
                               .cookies = apr_table_getm(r->pool, r->headers_in, "Cookie"),
                               .host = apr_table_get(r->headers_in, "Host"),
                               .conditions = sc_conditions_read(r->headers_in)};
    read_url(exchange);
    exchange->cookies = sc_cookies_divide(r->pool, &exchange->config->keys, exchange->sent.cookies);
    exchange->is_personal = exchange->cookies.personal.data != NULL || r->user != NULL ||
                            apr_table_get(r->headers_in, "Authorization") != NULL;
}

static bool has_body(const request_rec *r)
{
    const char *length = apr_table_get(r->headers_in, "Content-Length");
    return apr_table_get(r->headers_in, "Transfer-Encoding") != NULL ||
           (length != NULL && strcmp(length, "0") != 0);
}

/* An offer of h2c that httpd has not taken up changes nothing. */
static bool wants_upgrade(const request_rec *r)
{
    const char *protocol = apr_table_get(r->headers_in, "Upgrade");
    return protocol != NULL && ap_cstr_casecmpn(protocol, "h2", strlen("h2")) != 0;
}

/* A rule that cannot be evaluated counts as met. */
static bool meets_bypass_rule(request_rec *r, const apr_array_header_t *rules)
{
    for (int i = 0; rules != NULL && i < rules->nelts; i++) {
        const char *fault = NULL;
        if (ap_expr_exec(r, APR_ARRAY_IDX(rules, i, ap_expr_info_t *), &fault) != 0) {
            return true;
        }
    }
    return false;
}

static sc_reason find_bypass(const sc_exchange *exchange)
{
    request_rec *r = exchange->first;
    if (r->method_number != M_GET) {
        return SC_REASON_METHOD;
    }
    if (r->proxyreq == PROXYREQ_PROXY) {
        return SC_REASON_HANDLER;
    }
    if (has_body(r)) {
        return SC_REASON_REQUEST_BODY;
    }
    if (wants_upgrade(r)) {
        return SC_REASON_UPGRADE;
    }
    if (exchange->cookies.logged_in) {
        return SC_REASON_LOGIN_COOKIE;
    }
    return meets_bypass_rule(r, exchange->config->bypass_rules) ? SC_REASON_BYPASS_RULE
                                                                : SC_NO_REASON;
}

/* A page that is private for visitors with a session may well be cacheable for the others. */
static uint64_t mark_of(const sc_exchange *exchange)
{
    request_rec *r = exchange->first;
    sc_text text = {.pool = r->pool};
    sc_key_add_resource(&text, &exchange->resource);
    sc_text_add_span(&text, exchange->cookies.keyed);
    return sc_hash(text.data, text.length,
                   sc_the_cache->header->key_seed + sc_config_host_id(r->server) +
                       exchange->is_personal);
}

int sc_intake_note_location(request_rec *r)
{
    if (sc_the_cache != NULL && ap_is_initial_req(r)) {
        sc_exchange_begin(r);
    }
    return DECLINED;
}

int sc_intake_note_directory(request_rec *r)
{
    sc_exchange *exchange = ap_is_initial_req(r) ? sc_exchange_of(r) : NULL;
    if (exchange != NULL && (r->uri == exchange->path || strcmp(r->uri, exchange->path) == 0)) {
        exchange->config = sc_config_of(r);
    }
    return OK;
}

int sc_intake(request_rec *r)
{
    sc_exchange *exchange = ap_is_initial_req(r) ? sc_exchange_of(r) : NULL;
    if (!sc_exchange_is_on(exchange)) {
        return DECLINED;
    }
    read_request(exchange);
    sc_reason bypass = find_bypass(exchange);
    if (bypass != SC_NO_REASON) {
        sc_exchange_bypass(exchange, bypass);
        return DECLINED;
    }
    exchange->may_use_cache = true;
    exchange->mark = mark_of(exchange);
    if (!sc_marks_has(&sc_the_cache->uncacheable, exchange->mark, r->request_time)) {
        sc_hide(exchange);
    }
    return DECLINED;
}
