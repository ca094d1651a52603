#include "httpd/audit/tap.h"

#include "http/fields/fields.h"

#include <http_connection.h>
#include <util_filter.h>

static ap_filter_rec_t *tap_filter;

/* What has come so far goes to the client before we wait for a script's pipe. */
static apr_status_t read_bucket(ap_filter_t *filter, apr_bucket *bucket, apr_bucket_brigade *read,
                                sc_span *bytes)
{
    apr_status_t status = apr_bucket_read(bucket, &bytes->data, &bytes->length, APR_NONBLOCK_READ);
    if (!APR_STATUS_IS_EAGAIN(status)) {
        return status;
    }
    APR_BRIGADE_INSERT_TAIL(read, apr_bucket_flush_create(filter->c->bucket_alloc));
    status = ap_pass_brigade(filter->next, read);
    apr_brigade_cleanup(read);
    return status != APR_SUCCESS
               ? status
               : apr_bucket_read(bucket, &bytes->data, &bytes->length, APR_BLOCK_READ);
}

static apr_status_t take(ap_filter_t *filter, apr_bucket *bucket, apr_bucket_brigade *read)
{
    sc_tap *tap = filter->ctx;
    if (APR_BUCKET_IS_METADATA(bucket)) {
        tap->is_whole = APR_BUCKET_IS_EOS(bucket);
        tap->is_closed = tap->is_whole || AP_BUCKET_IS_ERROR(bucket) || AP_BUCKET_IS_EOC(bucket);
        return APR_SUCCESS;
    }
    sc_span bytes;
    apr_status_t status = read_bucket(filter, bucket, read, &bytes);
    tap->is_closed = status != APR_SUCCESS || tap->body.length + bytes.length > tap->room;
    if (!tap->is_closed) {
        sc_text_add_span(&tap->body, bytes);
    }
    return status;
}

static apr_status_t copy(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    sc_tap *tap = filter->ctx;
    if (tap->headers == NULL) {
        tap->headers =
            sc_fields_join(filter->r->pool, filter->r->headers_out, filter->r->err_headers_out);
    }
    while (!tap->is_closed && !APR_BRIGADE_EMPTY(brigade)) {
        apr_bucket *bucket = APR_BRIGADE_FIRST(brigade);
        apr_status_t status = take(filter, bucket, tap->read);
        if (status != APR_SUCCESS) {
            apr_brigade_cleanup(tap->read);
            return status;
        }
        APR_BUCKET_REMOVE(bucket);
        APR_BRIGADE_INSERT_TAIL(tap->read, bucket);
    }
    APR_BRIGADE_PREPEND(brigade, tap->read);
    return ap_pass_brigade(filter->next, brigade);
}

void sc_tap_register(void)
{
    tap_filter = ap_register_output_filter("SEQCACHE_TAP", copy, NULL, AP_FTYPE_CONTENT_SET + 2);
}

void sc_tap_insert(sc_tap *tap, request_rec *r, size_t room)
{
    *tap = (sc_tap){
        room, {.pool = r->pool}, .read = apr_brigade_create(r->pool, r->connection->bucket_alloc)};
    ap_add_output_filter_handle(tap_filter, tap, r, r->connection);
}
