#include "httpd/speculation/rules.h"

#include "http/fields/fields.h"
#include "http/key/accept.h"
#include "http/key/cookies.h"
#include "httpd/process/segment.h"
#include "httpd/speculation/request.h"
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

/* Each link that such a visitor points at would only be a refusal. */
static bool is_likely_refused(const sc_context *context, const request_rec *r)
{
    sc_reason reason = context->outcome.reason;
    if (sc_is_switched_off() || context->has_private_fragment || reason == SC_REASON_SHADOW ||
        reason == SC_REASON_COOKIE || reason == SC_REASON_CREDENTIALS ||
        reason == SC_REASON_VARY_PERSONAL) {
        return true;
    }
    return !context->outcome.is_served &&
           sc_cookies_divide(r->pool, &context->config->keys,
                             sc_field(r->pool, r->headers_in, "Cookie"))
               .logged_in;
}

static bool takes_rules(const sc_context *context, const request_rec *r)
{
    return !saves_data(r) && !is_likely_refused(context, r) &&
           apr_table_get(r->headers_out, RULES_FIELD) == NULL &&
           apr_table_get(r->err_headers_out, RULES_FIELD) == NULL;
}

/* In the table that has the field already, if one has. */
static void add_member(request_rec *r, const char *name, const char *member)
{
    bool is_ordinary = apr_table_get(r->headers_out, name) != NULL;
    apr_table_mergen(is_ordinary ? r->headers_out : r->err_headers_out, name, member);
}

static void name_rules(request_rec *r, const char *url)
{
    add_member(r, RULES_FIELD, apr_pstrcat(r->pool, "\"", url, "\"", NULL));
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

/* Clear-Site-Data does not reach the copy in the browser's HTTP cache, and a cache in front must
 * not give the URL of this use to others. */
static void keep_from_caches(request_rec *r)
{
    const char *control = sc_field(
        r->pool, sc_fields_join(r->pool, r->headers_out, r->err_headers_out), "Cache-Control");
    if (control == NULL || !sc_list_has(control, "no-store")) {
        apr_table_unset(r->err_headers_out, "Cache-Control");
        apr_table_setn(r->headers_out, "Cache-Control", "private, no-cache");
    }
}

/* A click is hidden whoever's rules have fetched the page, so its use is always reported. */
static void name_all_rules(sc_context *context, request_rec *r)
{
    const sc_speculation *settings = sc_config_speculation(context->config);
    if (settings != NULL && takes_rules(context, r)) {
        if (settings->hover) {
            name_rules(r, SC_HOVER_RULES_URL);
        }
        name_next_pages(context, r, settings);
    }
    if (context->is_speculative && context->page != 0) {
        name_rules(r, sc_rules_url_of_use(context, r));
        keep_from_caches(r);
    }
}

static void add_headers(sc_context *context, request_rec *r)
{
    if (context->outcome.reason == SC_REASON_SPECULATIVE) {
        sc_speculative_finish_refusal(context, r);
        return;
    }
    if (may_change_pages(context, r)) {
        add_member(r, "Clear-Site-Data", "\"prefetchCache\", \"prerenderCache\"");
    }
    /* A browser keeps the headers that a 304 does not replace, and with them an old use. */
    if ((r->status == HTTP_OK || context->is_not_modified) && sc_is_html(r->content_type)) {
        name_all_rules(context, r);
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
