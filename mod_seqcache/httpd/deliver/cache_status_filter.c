#include "httpd/deliver/cache_status_filter.h"

#include "http/fields/fields.h"
#include "http/fields/tags.h"
#include "http/key/location.h"

#include <util_filter.h>

static ap_filter_rec_t *cache_status_filter;

static apr_table_t *table_with(request_rec *r, const char *name)
{
    return apr_table_get(r->err_headers_out, name) != NULL ? r->err_headers_out : r->headers_out;
}

/* Where the application cannot be asked again, a redirect still keeps the stripped parameters. */
static void give_back_parameters(request_rec *r, const sc_context *context)
{
    apr_table_t *headers = table_with(r, "Location");
    const char *location = apr_table_get(headers, "Location");
    if (location != NULL) {
        apr_table_setn(
            headers, "Location",
            sc_location_give_back(r->pool, &context->resource, location, context->withheld));
    }
}

/* This comes after mod_headers and mod_expires, so that a 304 has the headers of the 200. A policy
 * with a nonce would replace the one that fits the client's body. */
static void make_not_modified(request_rec *r)
{
    r->status = HTTP_NOT_MODIFIED;
    r->status_line = NULL;
    apr_table_t *all = sc_fields_join(r->pool, r->headers_out, r->err_headers_out);
    SC_EACH_FIELD (field, all) {
        if (sc_field_has_nonce(field) || ap_cstr_casecmp(field->key, "Content-Type") == 0 ||
            ap_cstr_casecmp(field->key, "Content-Length") == 0) {
            apr_table_unset(r->headers_out, field->key);
            apr_table_unset(r->err_headers_out, field->key);
        }
    }
}

static void remove_tags(request_rec *r, sc_switch forward_tags)
{
    for (const sc_tag_field *field = sc_tag_fields;
         field->name != NULL && (field->is_removed_by_default || forward_tags == SC_OFF); field++) {
        apr_table_unset(r->headers_out, field->name);
        apr_table_unset(r->err_headers_out, field->name);
    }
}

static void finish_headers(request_rec *r, sc_context *context)
{
    if (context->withheld != NULL && ap_is_HTTP_REDIRECT(r->status)) {
        give_back_parameters(r, context);
    }
    if (context->is_not_modified && r->status == HTTP_OK) {
        make_not_modified(r);
    }
    if (context->config->forward_tags != SC_ON) {
        remove_tags(r, context->config->forward_tags);
    }
    context->has_sent_headers = true;
    if (context->fragment == NULL) {
        context->cache_status =
            sc_cache_status(r->pool, &context->outcome, context->purpose.origin);
        apr_table_mergen(table_with(r, "Cache-Status"), "Cache-Status", context->cache_status);
    }
    sc_context_count(context);
}

static apr_status_t cache_status(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    finish_headers(filter->r, filter->ctx);
    ap_remove_output_filter(filter);
    return ap_pass_brigade(filter->next, brigade);
}

void sc_cache_status_filter_register(void)
{
    cache_status_filter =
        ap_register_output_filter("SEQCACHE_STATUS", cache_status, NULL, AP_FTYPE_CONTENT_SET + 2);
}

void sc_cache_status_filter_insert(sc_context *context, request_rec *r)
{
    ap_add_output_filter_handle(cache_status_filter, context, r, r->connection);
}
