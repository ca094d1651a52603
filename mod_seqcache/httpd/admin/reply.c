#include "httpd/admin/reply.h"

#define JSON_TYPE "application/json"

int sc_reply(request_rec *r, int status, const char *type, sc_span body)
{
    r->status = status;
    ap_set_content_type(r, type);
    apr_table_setn(r->headers_out, "Cache-Control", "no-store");
    apr_table_setn(r->headers_out, "X-Content-Type-Options", "nosniff");
    apr_table_setn(r->headers_out, "Cross-Origin-Resource-Policy", "same-origin");
    apr_table_setn(r->headers_out, "Content-Security-Policy",
                   "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'");
    ap_rwrite(body.data, (int)body.length, r);
    return DONE;
}

int sc_reply_json_as(request_rec *r, int status, json_t *value)
{
    const char *text = sc_json_dump(r->pool, value);
    if (text == NULL) {
        text = "{\"error\": \"memory is short\"}";
        status = HTTP_SERVICE_UNAVAILABLE;
    }
    return sc_reply(r, status, JSON_TYPE, sc_span_of(apr_pstrcat(r->pool, text, "\n", NULL)));
}

int sc_reply_json(request_rec *r, json_t *value)
{
    return sc_reply_json_as(r, HTTP_OK, value);
}

int sc_reply_error(request_rec *r, int status, const char *why)
{
    ap_log_rerror(APLOG_MARK, APLOG_INFO, 0, r, "%s %s refused: %s", r->method, r->uri, why);
    return sc_reply_json_as(
        r, status, sc_json_with(json_object(), "error", sc_json_text(r->pool, sc_span_of(why))));
}
