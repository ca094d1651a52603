#include "httpd/request/setup.h"

#include "http/fields/fields.h"
#include "httpd/process/segment.h"
#include "httpd/request/vary_cookies.h"

static void read_request(sc_context *context)
{
    request_rec *r = context->first;
    context->sent = (sc_sent){.arguments = r->args,
                              .cookies = sc_field(r->pool, r->headers_in, "Cookie"),
                              .headers = sc_snapshot_take(r->pool, r->headers_in)};
    sc_context_read_url(context);
    if (r->args != r->parsed_uri.query) {
        sc_context_note_rewritten_query(context, r);
    }
    if (context->config->keys.is_litespeed) {
        sc_vary_cookies_apply(context);
    }
    context->cookies = sc_cookies_divide(r->pool, &context->config->keys, context->sent.cookies);
    context->is_personal = context->cookies.personal.data != NULL || r->user != NULL ||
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

static sc_reason find_bypass(const sc_context *context)
{
    request_rec *r = context->first;
    if (r->method_number != M_GET) {
        return SC_REASON_METHOD;
    }
    if (sc_is_switched_off()) {
        return SC_REASON_SWITCHED_OFF;
    }
    if (context->purpose.origin == SC_FROM_SITEMAP) {
        return SC_REASON_CLIENT;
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
    if (context->cookies.logged_in) {
        return SC_REASON_LOGIN_COOKIE;
    }
    return sc_config_bypasses(context->config, r) ? SC_REASON_BYPASS_RULE : SC_NO_REASON;
}

void sc_setup(sc_context *context)
{
    read_request(context);
    sc_reason bypass = find_bypass(context);
    if (bypass != SC_NO_REASON) {
        sc_context_bypass(context, bypass);
        return;
    }
    context->may_use_cache = true;
}
