#include "httpd/fetch/spool.h"

#include "httpd/config/config.h"

#include <http_core.h>

/* httpd writes less than this to a socket only at a flush. */
#define LEAST_WRITE (4 * SC_KIB)

/* The default of H2StreamMaxMemSize. A stream that has less waiting takes a bucket of any size. */
#define STREAM_BUFFER (32 * SC_KIB)

/* It lasts as long as its connection. */
typedef struct {
    bool may_hold;
    apr_bucket_brigade *held;
    apr_size_t held_length;
    apr_bucket_brigade *next; /* what is being passed on */
    apr_bucket_brigade *lent; /* a second reference to each bucket that a stream may still have */
} spool;

static ap_filter_rec_t *spool_filter;

static apr_status_t pass(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    apr_status_t status = ap_pass_brigade(filter->next, brigade);
    apr_brigade_cleanup(brigade);
    return status;
}

static void move_first(spool *spool)
{
    apr_bucket *bucket = APR_BRIGADE_FIRST(spool->held);
    spool->held_length -= bucket->length;
    APR_BUCKET_REMOVE(bucket);
    APR_BRIGADE_INSERT_TAIL(spool->next, bucket);
}

static void move_at_most(spool *spool, apr_size_t room)
{
    while (room > 0 && !APR_BRIGADE_EMPTY(spool->held)) {
        apr_bucket *bucket = APR_BRIGADE_FIRST(spool->held);
        if (bucket->length > room && apr_bucket_split(bucket, room) != APR_SUCCESS) {
            return;
        }
        room -= bucket->length;
        move_first(spool);
    }
}

/* The core's filter waits only at a flush, or with more than FlushMaxThreshold unsent. Without a
 * brigade it writes what it has as far as it can, which is how the event MPM calls it. */
static apr_status_t feed_socket(ap_filter_t *filter, ap_filter_t *core)
{
    conn_rec *connection = filter->c;
    spool *spool = filter->ctx;
    const core_server_config *config =
        ap_get_core_module_config(connection->base_server->module_config);
    apr_status_t status = APR_SUCCESS;
    while (status == APR_SUCCESS) {
        if (connection->data_in_output_filters) {
            status = core->frec->filter_func.out_func(core, NULL);
        }
        if (status != APR_SUCCESS || connection->data_in_output_filters) {
            break;
        }
        move_at_most(spool, config->flush_max_threshold);
        if (APR_BRIGADE_EMPTY(spool->next)) {
            break;
        }
        status = pass(filter, spool->next);
    }
    return status;
}

static bool has_stream_room(spool *spool)
{
    while (!APR_BRIGADE_EMPTY(spool->lent) &&
           ((apr_bucket_heap *)APR_BRIGADE_FIRST(spool->lent)->data)->refcount.refcount == 1) {
        apr_bucket_delete(APR_BRIGADE_FIRST(spool->lent));
    }
    apr_off_t length = 0;
    apr_brigade_length(spool->lent, 1, &length);
    return (uint64_t)length < STREAM_BUFFER;
}

/* Moves the bytes up to the next metadata, as one bucket. */
static apr_status_t lend(spool *spool)
{
    apr_bucket_alloc_t *buckets = spool->held->bucket_alloc;
    char *joined = apr_bucket_alloc(spool->held_length, buckets);
    apr_size_t length = 0;
    apr_status_t status = joined == NULL ? APR_ENOMEM : APR_SUCCESS;
    while (status == APR_SUCCESS && !APR_BRIGADE_EMPTY(spool->held) &&
           !APR_BUCKET_IS_METADATA(APR_BRIGADE_FIRST(spool->held))) {
        apr_bucket *bucket = APR_BRIGADE_FIRST(spool->held);
        sc_span bytes;
        status = apr_bucket_read(bucket, &bytes.data, &bytes.length, APR_BLOCK_READ);
        if (status == APR_SUCCESS) {
            memcpy(joined + length, bytes.data, bytes.length);
            length += bytes.length;
            apr_bucket_delete(bucket);
        }
    }
    if (joined != NULL) {
        spool->held_length -= length;
        apr_bucket *bucket = apr_bucket_heap_create(joined, length, apr_bucket_free, buckets);
        apr_bucket *reference;
        apr_bucket_copy(bucket, &reference);
        APR_BRIGADE_INSERT_TAIL(spool->next, bucket);
        APR_BRIGADE_INSERT_TAIL(spool->lent, reference);
    }
    return status;
}

/* mod_http2 waits only while the stream's buffer is full, and not at a flush. Whenever it is
 * called, it first destroys the buckets that the connection has taken, and it does so in this
 * thread. */
static apr_status_t feed_stream(ap_filter_t *filter, bool is_flush)
{
    spool *spool = filter->ctx;
    apr_status_t status = APR_BRIGADE_EMPTY(spool->lent) ? APR_SUCCESS : pass(filter, spool->next);
    while (status == APR_SUCCESS && !APR_BRIGADE_EMPTY(spool->held)) {
        if (APR_BUCKET_IS_METADATA(APR_BRIGADE_FIRST(spool->held))) {
            move_first(spool);
        } else if (has_stream_room(spool)) {
            status = lend(spool);
        } else {
            break;
        }
    }
    if (is_flush) {
        APR_BRIGADE_INSERT_TAIL(spool->next, apr_bucket_flush_create(filter->c->bucket_alloc));
    }
    return status == APR_SUCCESS ? pass(filter, spool->next) : status;
}

static apr_status_t feed(ap_filter_t *filter, bool is_flush)
{
    ap_filter_t *last = filter;
    while (last->next != NULL) {
        last = last->next;
    }
    return last->frec == ap_core_output_filter_handle ? feed_socket(filter, last)
                                                      : feed_stream(filter, is_flush);
}

static apr_status_t hold(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    spool *spool = filter->ctx;
    bool is_flush = false;
    while (!APR_BRIGADE_EMPTY(brigade)) {
        apr_bucket *bucket = APR_BRIGADE_FIRST(brigade);
        if (APR_BUCKET_IS_FLUSH(bucket)) {
            is_flush = true;
            apr_bucket_delete(bucket);
            continue;
        }
        /* Reading gives a bucket its length, and puts a file's bytes in memory. */
        sc_span bytes;
        apr_status_t status = apr_bucket_read(bucket, &bytes.data, &bytes.length, APR_BLOCK_READ);
        status = status == APR_SUCCESS ? apr_bucket_setaside(bucket, filter->c->pool) : status;
        if (status != APR_SUCCESS) {
            return status;
        }
        spool->held_length += bucket->length;
        APR_BUCKET_REMOVE(bucket);
        APR_BRIGADE_INSERT_TAIL(spool->held, bucket);
    }
    return is_flush || spool->held_length >= LEAST_WRITE ? feed(filter, is_flush) : APR_SUCCESS;
}

static apr_status_t hold_or_pass(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    spool *spool = filter->ctx;
    if (spool->may_hold) {
        return hold(filter, brigade);
    }
    apr_brigade_cleanup(spool->lent);
    spool->held_length = 0;
    APR_BRIGADE_PREPEND(brigade, spool->held);
    return ap_pass_brigade(filter->next, brigade);
}

/* The filter stays, since a request's chain would still lead to it once it was removed. */
static spool *spool_of(request_rec *r)
{
    conn_rec *connection = r->connection;
    for (ap_filter_t *each = connection->output_filters; each != NULL; each = each->next) {
        if (each->frec == spool_filter) {
            return each->ctx;
        }
    }
    apr_pool_t *pool = connection->pool;
    spool *made = apr_palloc(pool, sizeof *made);
    *made = (spool){.held = apr_brigade_create(pool, connection->bucket_alloc),
                    .next = apr_brigade_create(pool, connection->bucket_alloc),
                    .lent = apr_brigade_create(pool, connection->bucket_alloc)};
    ap_add_output_filter_handle(spool_filter, made, r, connection);
    return made;
}

apr_status_t sc_spool_pass(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    spool *spool = spool_of(filter->r);
    spool->may_hold = true;
    apr_status_t status = pass(filter, brigade);
    spool->may_hold = false;
    return status;
}

void sc_spool_register(void)
{
    spool_filter =
        ap_register_output_filter("SEQCACHE_SPOOL", hold_or_pass, NULL, AP_FTYPE_NETWORK - 1);
}
