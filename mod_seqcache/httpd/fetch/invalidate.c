#include "httpd/fetch/invalidate.h"

#include "base/lists.h"
#include "http/fields/fields.h"
#include "http/fields/tags.h"
#include "http/key/location.h"
#include "httpd/process/cluster.h"
#include "httpd/process/segment.h"
#include "httpd/request/settings_probe.h"

#include <util_filter.h>

static ap_filter_rec_t *invalidate_filter;

/* A form that is not cached may well lead to a page that is. */
bool sc_may_invalidate(const sc_context *context)
{
    int method = context->first->method_number;
    return method != M_GET && method != M_OPTIONS && method != M_TRACE && method != M_PROPFIND &&
           sc_server.is_on_anywhere && !context->is_admin &&
           context->first->proxyreq != PROXYREQ_PROXY;
}

static void add_reference(sc_context *context, const request_rec *r, const char *field,
                          sc_purge *purge)
{
    const char *reference = apr_table_get(r->err_headers_out, field);
    reference = reference != NULL ? reference : apr_table_get(r->headers_out, field);
    sc_resource target;
    if (reference == NULL ||
        !sc_location_resolve(r->pool, &context->resource, reference, &target)) {
        return;
    }
    if (target.query != NULL) {
        target.query = sc_settings_probe_query(context, &target);
    }
    *(sc_resource *)sc_push(r->pool, &purge->urls, sizeof target) = target;
}

static void invalidate(sc_context *context, const request_rec *last)
{
    if (context->resource.host_name == NULL || ap_is_HTTP_ERROR(last->status)) {
        return;
    }
    sc_purge purge = {.host_name = context->resource.host_name};
    if (sc_context_is_on(context)) {
        *(sc_resource *)sc_push(last->pool, &purge.urls, sizeof(sc_resource)) = context->resource;
    }
    add_reference(context, last, "Location", &purge);
    add_reference(context, last, "Content-Location", &purge);
    if (purge.urls != NULL) {
        sc_cluster_spread(last->pool, &purge);
    }
    for (int i = 0; i < sc_count_of(purge.urls); i++) {
        sc_purge_invalidate(&sc_the_segment->cache, last->pool,
                            &APR_ARRAY_IDX(purge.urls, i, sc_resource), apr_time_now());
    }
}

/* The response cannot be asked for again, so a failure is only logged. */
void sc_invalidate_by_field(const request_rec *r, const sc_purge *purge, const char *field)
{
    sc_cluster_spread(r->pool, purge);
    int64_t purged = sc_purge_run(&sc_the_segment->cache, r->pool, purge, apr_time_now());
    if (purged == SC_PURGE_FAILED) {
        ap_log_rerror(APLOG_MARK, APLOG_ERR, 0, r,
                      "%s was not carried out in full, since a process holds a lock", field);
    } else {
        sc_purge_log_add(&sc_the_segment->header->purges, r->pool, purge, field, purged,
                         apr_time_now());
    }
}

/* RFC 9875, section 3. */
static void invalidate_groups(const sc_context *context, request_rec *last)
{
    static const sc_tag_field field = {"Cache-Group-Invalidation", SC_TAGS_QUOTED, false};
    sc_text tags = {.pool = last->pool};
    sc_tags_add(&tags, &field, sc_field(last->pool, last->headers_out, field.name));
    sc_tags_add(&tags, &field, sc_field(last->pool, last->err_headers_out, field.name));
    if (tags.length == 0 || context->resource.host_name == NULL) {
        return;
    }
    sc_purge purge = {.host_name = context->resource.host_name};
    sc_purge_add_tags(last->pool, &purge, sc_text_string(&tags));
    sc_invalidate_by_field(last, &purge, field.name);
}

static apr_status_t before_headers(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    invalidate(filter->ctx, filter->r);
    invalidate_groups(filter->ctx, filter->r);
    ap_remove_output_filter(filter);
    return ap_pass_brigade(filter->next, brigade);
}

void sc_invalidate_register(void)
{
    invalidate_filter = ap_register_output_filter("SEQCACHE_INVALIDATE", before_headers, NULL,
                                                  AP_FTYPE_CONTENT_SET + 2);
}

void sc_invalidate_insert(sc_context *context, request_rec *r)
{
    ap_add_output_filter_handle(invalidate_filter, context, r, r->connection);
}
