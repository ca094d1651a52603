#include "httpd/fetch/capture.h"

#include "httpd/deliver/filters.h"
#include "httpd/fetch/litespeed.h"
#include "httpd/fetch/spool.h"

#include <http_connection.h>

/* A script whose output is not wanted may hold a lock until it ends, so its pipe is read for this
 * long. */
#define LONGEST_DISCARD SC_SECOND

static ap_filter_rec_t *gate_filter;
static ap_filter_rec_t *snapshot_filter;
static ap_filter_rec_t *collect_filter;

static apr_status_t step_aside(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    ap_remove_output_filter(filter);
    return ap_pass_brigade(filter->next, brigade);
}

/* A filter that reads the body as it streams by. */
typedef struct {
    void (*take_bytes)(sc_fill *fill, sc_span bytes);
    void (*take_metadata)(sc_fill *fill, const apr_bucket *bucket); /* may be NULL */
    apr_status_t (*send)(ap_filter_t *filter, apr_bucket_brigade *brigade);
} reader;

/* What has come so far goes to the client before we wait for a script's pipe. */
static apr_status_t read_bucket(ap_filter_t *filter, const reader *reader, apr_bucket *bucket,
                                apr_bucket_brigade *read)
{
    sc_span bytes;
    apr_status_t status = apr_bucket_read(bucket, &bytes.data, &bytes.length, APR_NONBLOCK_READ);
    if (APR_STATUS_IS_EAGAIN(status)) {
        APR_BRIGADE_INSERT_TAIL(read, apr_bucket_flush_create(filter->c->bucket_alloc));
        status = reader->send(filter, read);
        if (status == APR_SUCCESS) {
            status = apr_bucket_read(bucket, &bytes.data, &bytes.length, APR_BLOCK_READ);
        }
    }
    if (status == APR_SUCCESS && bytes.length > 0) {
        reader->take_bytes(filter->ctx, bytes);
    }
    return status;
}

/* Reads for as long as the response may be stored. */
static apr_status_t read_through(ap_filter_t *filter, const reader *reader,
                                 apr_bucket_brigade *brigade, apr_bucket_brigade *read)
{
    sc_fill *fill = filter->ctx;
    for (uint64_t room = sc_config_max_object(fill->lookup.context->config);
         sc_fill_is_open(fill) && !APR_BRIGADE_EMPTY(brigade);) {
        apr_bucket *bucket = APR_BRIGADE_FIRST(brigade);
        if (!APR_BUCKET_IS_METADATA(bucket)) {
            apr_status_t status = read_bucket(filter, reader, bucket, read);
            if (status != APR_SUCCESS) {
                sc_fill_abandon(fill, SC_REASON_BROKEN);
                apr_brigade_cleanup(read);
                return status;
            }
        } else if (reader->take_metadata != NULL) {
            reader->take_metadata(fill, bucket);
        }
        APR_BUCKET_REMOVE(bucket);
        APR_BRIGADE_INSERT_TAIL(read, bucket);
        if (bucket->length <= room) {
            room -= bucket->length;
        } else {
            sc_fill_abandon(fill, SC_REASON_TOO_LARGE);
        }
    }
    APR_BRIGADE_PREPEND(brigade, read);
    return reader->send(filter, brigade);
}

static apr_status_t pass_on(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    apr_status_t status = ap_pass_brigade(filter->next, brigade);
    apr_brigade_cleanup(brigade);
    return status;
}

static apr_status_t gate(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    static const reader own_reader = {sc_fill_inspect, NULL, pass_on};
    sc_fill *fill = filter->ctx;
    request_rec *r = filter->r;
    if (fill->output == SC_OUTPUT_NONE) {
        sc_litespeed_purge(fill->lookup.context, r);
    }
    if (fill->output == SC_OUTPUT_NONE && sc_fill_withholds(fill, r->status)) {
        return apr_brigade_cleanup(brigade);
    }
    if (fill->gated == NULL) {
        sc_fill_output_begins(fill);
        fill->gated = apr_brigade_create(r->pool, filter->c->bucket_alloc);
    }
    return sc_fill_is_open(fill) ? read_through(filter, &own_reader, brigade, fill->gated)
                                 : step_aside(filter, brigade);
}

/* The filters that only set headers see the request as sent, as they do on a hit. */
static apr_status_t snapshot(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    sc_fill *fill = filter->ctx;
    sc_own_headers_take(&fill->own, &fill->incoming);
    sc_stripping_pause(fill->stripping);
    apr_status_t status = step_aside(filter, brigade);
    sc_stripping_resume(fill->stripping);
    return status;
}

static void drop_body(apr_bucket_brigade *brigade)
{
    for (apr_bucket *bucket = APR_BRIGADE_FIRST(brigade), *next;
         bucket != APR_BRIGADE_SENTINEL(brigade); bucket = next) {
        next = APR_BUCKET_NEXT(bucket);
        if (!APR_BUCKET_IS_METADATA(bucket) || APR_BUCKET_IS_FLUSH(bucket)) {
            apr_bucket_delete(bucket);
        }
    }
}

static bool read_to_end(apr_bucket_brigade *brigade)
{
    sc_time deadline = apr_time_now() + LONGEST_DISCARD;
    while (!APR_BRIGADE_EMPTY(brigade) && apr_time_now() < deadline) {
        apr_bucket *bucket = APR_BRIGADE_FIRST(brigade);
        if (APR_BUCKET_IS_EOS(bucket)) {
            return true;
        }
        sc_span bytes;
        if (bucket->length == (apr_size_t)-1 &&
            apr_bucket_read(bucket, &bytes.data, &bytes.length, APR_NONBLOCK_READ) != APR_SUCCESS) {
            apr_sleep(SC_MILLISECOND);
        } else {
            apr_bucket_delete(bucket);
        }
    }
    return false;
}

/* The response may have no end, so to the handler it looks as if the client had left. */
static apr_status_t discard(sc_fill *fill, apr_bucket_brigade *brigade)
{
    bool has_ended = read_to_end(brigade);
    apr_brigade_cleanup(brigade);
    if (!has_ended && !fill->lookup.r->connection->aborted) {
        sc_fill_cut_short(fill);
    }
    return has_ended ? APR_SUCCESS : APR_ECONNABORTED;
}

/* A page that is not stored gets no 304 from us: only the application knows whether the client's
 * copy is that page. Returns whether the brigade is to go on. */
static bool settle_conditions(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    sc_fill *fill = filter->ctx;
    if (sc_fill_is_open(fill)) {
        if (ap_save_brigade(filter, &fill->held, &brigade, filter->r->pool) == APR_SUCCESS) {
            return false;
        }
        sc_fill_abandon(fill, SC_REASON_BROKEN);
    }
    if (fill->held != NULL) {
        APR_BRIGADE_PREPEND(brigade, fill->held);
    }
    if (fill->state == SC_FILL_STORED) {
        fill->lookup.context->is_not_modified = true;
        drop_body(brigade);
    }
    return true;
}

/* Others may be waiting for an open fill, so it does not wait for its client. A fragment has none.
 * The time that this takes all the same is no part of the page's cost. */
static apr_status_t send_on(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    sc_fill *fill = filter->ctx;
    if (sc_fill_is_lost(fill)) {
        return discard(fill, brigade);
    }
    if ((fill->output == SC_OUTPUT_HELD && !settle_conditions(filter, brigade)) ||
        APR_BRIGADE_EMPTY(brigade)) {
        return APR_SUCCESS;
    }
    sc_fill_output_leaves(fill);
    sc_time start = apr_time_now();
    apr_status_t status = sc_fill_is_open(fill) && fill->lookup.context->fragment == NULL
                              ? sc_spool_pass(filter, brigade)
                              : pass_on(filter, brigade);
    fill->sending += apr_time_now() - start;
    if (status != APR_SUCCESS) {
        sc_fill_abandon(fill, SC_REASON_BROKEN);
    }
    return status;
}

/* The page is stored before its end is passed on, so the client's next request finds it. */
static void watch_for_end(sc_fill *fill, const apr_bucket *bucket)
{
    if (APR_BUCKET_IS_EOS(bucket)) {
        sc_fill_commit(fill);
    } else if (AP_BUCKET_IS_ERROR(bucket) || AP_BUCKET_IS_EOC(bucket)) {
        sc_fill_abandon(fill, SC_REASON_BROKEN);
    }
}

static apr_status_t collect(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    static const reader body_reader = {sc_fill_add, watch_for_end, send_on};
    sc_fill *fill = filter->ctx;
    if (fill->state == SC_FILL_REPLACED) {
        return step_aside(filter, brigade);
    }
    if (fill->collected == NULL) {
        sc_fill_check_headers(fill);
        fill->collected = apr_brigade_create(filter->r->pool, filter->c->bucket_alloc);
    }
    return read_through(filter, &body_reader, brigade, fill->collected);
}

void sc_capture_register(void)
{
    gate_filter = ap_register_output_filter("SEQCACHE_GATE", gate, NULL, AP_FTYPE_RESOURCE - 5);
    snapshot_filter =
        ap_register_output_filter("SEQCACHE_SNAPSHOT", snapshot, NULL, AP_FTYPE_CONTENT_SET);
    collect_filter =
        ap_register_output_filter("SEQCACHE_COLLECT", collect, NULL, AP_FTYPE_CONTENT_SET + 1);
    sc_spool_register();
}

void sc_capture_insert(sc_fill *fill)
{
    request_rec *r = fill->lookup.r;
    ap_add_output_filter_handle(gate_filter, fill, r, r->connection);
    fill->snapshot_filter = ap_add_output_filter_handle(snapshot_filter, fill, r, r->connection);
    ap_add_output_filter_handle(collect_filter, fill, r, r->connection);
    sc_filters_set_headers_after(r, fill->snapshot_filter);
}
