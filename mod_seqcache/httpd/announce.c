#include "httpd/announce.h"

#include "base/lists.h"
#include "cache/purges.h"
#include "http/location.h"
#include "http/query.h"
#include "http/tags.h"
#include "httpd/cluster.h"
#include "httpd/exchange.h"
#include "httpd/segment.h"

#include <util_filter.h>

static ap_filter_rec_t *announce_filter;

static apr_table_t *table_with(request_rec *r, const char *name)
{
    return apr_table_get(r->err_headers_out, name) != NULL ? r->err_headers_out : r->headers_out;
}

/* A visitor who is redirected within the site keeps the parameters that were hidden. */
static void give_back_parameters(request_rec *r, const sc_exchange *exchange)
{
    apr_table_t *headers = table_with(r, "Location");
    const char *location = apr_table_get(headers, "Location");
    if (location != NULL) {
        apr_table_setn(
            headers, "Location",
            sc_location_give_back(r->pool, &exchange->resource, location, exchange->hidden_query));
    }
}

static bool is_safe_method(const request_rec *r)
{
    return r->method_number == M_GET || r->method_number == M_OPTIONS ||
           r->method_number == M_TRACE || r->method_number == M_PROPFIND;
}

/* RFC 9111, section 4.4. It happens before the client hears of the change. */
static void invalidate(request_rec *r, const sc_exchange *exchange)
{
    static const char *const fields[] = {"Location", "Content-Location"};
    sc_purge purge = {.host_name = exchange->resource.host_name};
    *(sc_resource *)sc_push(r->pool, &purge.urls, sizeof(sc_resource)) = exchange->resource;
    for (size_t i = 0; i < SC_COUNT(fields); i++) {
        const char *reference = apr_table_get(table_with(r, fields[i]), fields[i]);
        sc_resource target;
        if (reference != NULL &&
            sc_location_resolve(r->pool, &exchange->resource, reference, &target)) {
            target.query = sc_query_divide(r->pool, &exchange->config->keys, target.query).shown;
            APR_ARRAY_PUSH(purge.urls, sc_resource) = target;
        }
    }
    sc_cluster_spread(r->pool, &purge);
    for (int i = 0; i < purge.urls->nelts; i++) {
        sc_purge_invalidate(sc_the_cache, r->pool, &APR_ARRAY_IDX(purge.urls, i, sc_resource),
                            apr_time_now());
    }
}

static void remove_tags(request_rec *r)
{
    for (const char *const *name = sc_tag_fields; *name != NULL; name++) {
        apr_table_unset(r->headers_out, *name);
        apr_table_unset(r->err_headers_out, *name);
    }
}

static apr_status_t announce(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    request_rec *r = filter->r;
    sc_exchange *exchange = filter->ctx;
    if (exchange->is_hiding && exchange->hidden_query != NULL && ap_is_HTTP_REDIRECT(r->status)) {
        give_back_parameters(r, exchange);
    }
    if (exchange->resource.host_name != NULL && !is_safe_method(exchange->first) &&
        !ap_is_HTTP_ERROR(r->status)) {
        invalidate(r, exchange);
    }
    if (exchange->config->forward_tags != SC_ON) {
        remove_tags(r);
    }
    exchange->is_announced = true;
    exchange->announcement = sc_exchange_describe(exchange, r->pool);
    apr_table_mergen(table_with(r, "Cache-Status"), "Cache-Status", exchange->announcement);
    sc_exchange_count(exchange);
    ap_remove_output_filter(filter);
    return ap_pass_brigade(filter->next, brigade);
}

void sc_announce_register(void)
{
    announce_filter =
        ap_register_output_filter("SEQCACHE_ANNOUNCE", announce, NULL, AP_FTYPE_CONTENT_SET + 2);
}

void sc_announce_insert(request_rec *r)
{
    sc_exchange *exchange = r->main == NULL ? sc_exchange_of(r) : NULL;
    if (sc_exchange_is_on(exchange) && !sc_is_admin_page(r)) {
        ap_add_output_filter_handle(announce_filter, exchange, r, r->connection);
    }
}
