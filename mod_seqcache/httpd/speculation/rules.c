#include "httpd/speculation/rules.h"

#include "http/fields/fields.h"
#include "http/key/accept.h"
#include "http/key/cookies.h"
#include "httpd/process/segment.h"
#include "httpd/speculation/resource.h"

#include <util_filter.h>

#define RULES_FIELD "Speculation-Rules"

static ap_filter_rec_t *speculation_filter;

static bool sets_state(const sc_context *context, const apr_table_t *headers)
{
    SC_EACH_FIELD (field, headers) {
        if (ap_cstr_casecmp(field->key, "Set-Cookie") == 0) {
            sc_cookie_role role =
                sc_cookie_role_of(&context->config->keys, sc_cookie_set_by(field->val).name);
            if (role != SC_COOKIE_PASSED && role != SC_COOKIE_TRACKING) {
                return true;
            }
        }
    }
    return false;
}

/* A link can change a cart too, and a session may have its cookie already. So any answer of the
 * application to a visitor with cookies of their own counts, if it is a page or leads to one. */
static bool may_change_pages(const sc_context *context, const request_rec *r)
{
    int method = context->first->method_number;
    if (context->outcome.is_served || context->is_speculative) {
        return !context->is_speculative &&
               (sets_state(context, r->headers_out) || sets_state(context, r->err_headers_out));
    }
    if ((method != M_GET && method != M_OPTIONS) || sets_state(context, r->headers_out) ||
        sets_state(context, r->err_headers_out)) {
        return true;
    }
    const char *cookies = sc_field(r->pool, r->headers_in, "Cookie");
    return !context->outcome.is_stored &&
           (ap_is_HTTP_REDIRECT(r->status) ? r->status != HTTP_NOT_MODIFIED
                                           : sc_is_html(r->content_type)) &&
           sc_cookies_divide(r->pool, &context->config->keys, cookies).personal.data != NULL;
}

static bool saves_data(const request_rec *r)
{
    const char *wish = apr_table_get(r->headers_in, "Save-Data");
    return wish != NULL && ap_cstr_casecmpn(wish, "on", strlen("on")) == 0;
}

/* A visitor who is served nothing from the cache would only be refused. */
static bool takes_rules(const sc_context *context, const request_rec *r)
{
    sc_reason reason = context->outcome.reason;
    return r->status == HTTP_OK && sc_is_html(r->content_type) && !saves_data(r) &&
           reason != SC_REASON_LOGIN_COOKIE && reason != SC_REASON_SHADOW &&
           apr_table_get(r->headers_out, RULES_FIELD) == NULL &&
           apr_table_get(r->err_headers_out, RULES_FIELD) == NULL;
}

static void name_rules(request_rec *r, const char *url)
{
    apr_table_mergen(r->headers_out, RULES_FIELD, apr_pstrcat(r->pool, "\"", url, "\"", NULL));
}

static void name_next_pages(const sc_context *context, request_rec *r,
                            const sc_speculation *settings)
{
    sc_page_hints hints;
    if (context->stored_at == 0 ||
        !sc_hints_read(&sc_the_segment->hints, context->outcome.page, context->stored_at, &hints)) {
        return;
    }
    size_t count = 0;
    while (count < SC_MIN(hints.count, settings->links) &&
           hints.percents[count] + 0.5 > 100 * settings->confidence) {
        count++;
    }
    if (count > 0) {
        name_rules(r, sc_rules_url_for(r->pool, hints.targets, count));
    }
}

static void add_headers(sc_context *context, request_rec *r)
{
    if (may_change_pages(context, r)) {
        apr_table_t *headers = apr_table_get(r->headers_out, "Clear-Site-Data") != NULL
                                   ? r->headers_out
                                   : r->err_headers_out;
        apr_table_mergen(headers, "Clear-Site-Data", "\"prefetchCache\"");
    }
    const sc_speculation *settings = sc_config_speculation(context->config);
    if (settings == NULL || !takes_rules(context, r)) {
        return;
    }
    if (settings->hover) {
        name_rules(r, SC_HOVER_RULES_URL);
    }
    name_next_pages(context, r, settings);
    if (context->is_speculative) {
        name_rules(r, sc_rules_url_of_use(context, r));
    }
}

static apr_status_t before_headers(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    add_headers(filter->ctx, filter->r);
    ap_remove_output_filter(filter);
    return ap_pass_brigade(filter->next, brigade);
}

void sc_speculation_register(void)
{
    speculation_filter = ap_register_output_filter("SEQCACHE_SPECULATION", before_headers, NULL,
                                                   AP_FTYPE_CONTENT_SET + 4);
    ap_hook_quick_handler(sc_rules_answer, NULL, NULL, APR_HOOK_FIRST);
}

void sc_speculation_insert(sc_context *context, request_rec *r)
{
    ap_add_output_filter_handle(speculation_filter, context, r, r->connection);
}
