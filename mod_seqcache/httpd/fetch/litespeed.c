#include "httpd/fetch/litespeed.h"

#include "base/lists.h"
#include "http/fields/fields.h"
#include "http/litespeed.h"
#include "httpd/fetch/invalidate.h"
#include "httpd/request/settings_probe.h"
#include "purge/litespeed.h"

#include <util_filter.h>

static ap_filter_rec_t *litespeed_filter;

static void remove_own_fields(apr_table_t *headers)
{
    const apr_array_header_t *fields = apr_table_elts(headers);
    for (int i = fields->nelts - 1; i >= 0; i--) {
        const char *name = i < fields->nelts ? APR_ARRAY_IDX(fields, i, apr_table_entry_t).key : "";
        if (sc_litespeed_owns_field(name)) {
            apr_table_unset(headers, name);
        }
    }
}

/* An internal redirect renames the variables of the request before it. */
void sc_litespeed_announce(const sc_context *context, request_rec *r)
{
    if (r->prev == NULL) {
        remove_own_fields(r->headers_in);
    } else {
        sc_field_set(r->subprocess_env, "ESI_REFERER",
                     apr_table_get(r->prev->subprocess_env, "ESI_REFERER"));
        sc_field_set(r->subprocess_env, "ESI_CONTENT_TYPE",
                     apr_table_get(r->prev->subprocess_env, "ESI_CONTENT_TYPE"));
    }
    apr_table_setn(r->subprocess_env, "X-LSCACHE",
                   context->config->keys.esi != SC_ESI_OFF ? "on,esi" : "on");
}

static void take_purges(apr_pool_t *pool, apr_table_t *headers, sc_text *fields)
{
    static const char *const names[] = {"X-LiteSpeed-Purge", "X-LiteSpeed-Purge2"};
    for (size_t i = 0; i < SC_COUNT(names); i++) {
        const char *value = sc_field(pool, headers, names[i]);
        if (value != NULL) {
            sc_text_addf(fields, "%s;", value);
            apr_table_unset(headers, names[i]);
        }
    }
}

static void run(sc_context *context, const request_rec *r, const sc_purge *purge)
{
    for (int i = 0; i < sc_count_of(purge->urls); i++) {
        sc_resource *url = &APR_ARRAY_IDX(purge->urls, i, sc_resource);
        url->query = url->query == NULL ? NULL : sc_settings_probe_query(context, url);
    }
    if (!sc_purge_is_empty(purge)) {
        sc_invalidate_by_field(r, purge, "X-LiteSpeed-Purge");
    }
}

void sc_litespeed_purge(sc_context *context, request_rec *r)
{
    if (!sc_context_is_litespeed(context)) {
        return;
    }
    sc_text fields = {.pool = r->pool};
    take_purges(r->pool, r->headers_out, &fields);
    take_purges(r->pool, r->err_headers_out, &fields);
    if (fields.length == 0 || context->first->proxyreq == PROXYREQ_PROXY) {
        return;
    }
    if (context->resource.host_name == NULL) {
        sc_context_read_url(context);
    }
    sc_purge hard = {.host_name = context->resource.host_name};
    sc_purge soft = {.host_name = hard.host_name, .is_soft = true};
    sc_litespeed_purge_parse(r->pool, sc_text_string(&fields), &hard, &soft);
    run(context, r, &hard);
    run(context, r, &soft);
}

static apr_status_t before_headers(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    request_rec *r = filter->r;
    sc_litespeed_purge(filter->ctx, r);
    remove_own_fields(r->headers_out);
    remove_own_fields(r->err_headers_out);
    ap_remove_output_filter(filter);
    return ap_pass_brigade(filter->next, brigade);
}

void sc_litespeed_register(void)
{
    litespeed_filter = ap_register_output_filter("SEQCACHE_LITESPEED", before_headers, NULL,
                                                 AP_FTYPE_CONTENT_SET + 4);
}

/* An error page replaces the headers before any filter runs. */
void sc_litespeed_insert(sc_context *context, request_rec *r)
{
    sc_litespeed_purge(context, r);
    ap_add_output_filter_handle(litespeed_filter, context, r, r->connection);
}
