#include "httpd/deliver/batch.h"

#include "base/basics.h"

#include <util_filter.h>

/* With one more piece it is still under FlushMaxThreshold, at which httpd waits for the client. */
#define FULL_BATCH (55 * SC_KIB)

typedef struct {
    apr_bucket_brigade *held;
    apr_size_t length;
} batch;

static ap_filter_rec_t *batch_filter;

static bool is_in_memory(const apr_bucket *bucket)
{
    return APR_BUCKET_IS_TRANSIENT(bucket) || APR_BUCKET_IS_HEAP(bucket) ||
           APR_BUCKET_IS_POOL(bucket);
}

static apr_status_t send_held(ap_filter_t *filter, batch *batch)
{
    apr_status_t status = ap_pass_brigade(filter->next, batch->held);
    apr_brigade_cleanup(batch->held);
    return status;
}

/* What came before an error goes first. Together with it, httpd would send its own error page. */
static apr_status_t join(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    batch *batch = filter->ctx;
    apr_bucket *bucket = APR_BRIGADE_FIRST(brigade);
    for (; bucket != APR_BRIGADE_SENTINEL(brigade) && is_in_memory(bucket);
         bucket = APR_BUCKET_NEXT(bucket)) {
        batch->length += bucket->length;
    }
    bool is_all_bytes = bucket == APR_BRIGADE_SENTINEL(brigade);
    if (is_all_bytes && batch->length < FULL_BATCH) {
        return ap_save_brigade(filter, &batch->held, &brigade, filter->r->pool);
    }
    batch->length = 0;
    if (batch->held == NULL || APR_BRIGADE_EMPTY(batch->held)) {
        return ap_pass_brigade(filter->next, brigade);
    }
    if (is_all_bytes || APR_BUCKET_IS_EOS(bucket) || APR_BUCKET_IS_FLUSH(bucket)) {
        APR_BRIGADE_CONCAT(batch->held, brigade);
        return send_held(filter, batch);
    }
    apr_status_t status = send_held(filter, batch);
    return status == APR_SUCCESS ? ap_pass_brigade(filter->next, brigade) : status;
}

/* It follows all of the cache's other filters, which so see each piece as it comes. */
void sc_batch_register(void)
{
    batch_filter = ap_register_output_filter("SEQCACHE_BATCH", join, NULL, AP_FTYPE_PROTOCOL - 1);
}

void sc_batch_insert(request_rec *r)
{
    ap_add_output_filter_handle(batch_filter, apr_pcalloc(r->pool, sizeof(batch)), r,
                                r->connection);
}
