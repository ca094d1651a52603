#include "httpd/esi/hold.h"

#include "http/fields/fields.h"
#include "http/surrogate.h"

#include <http_connection.h>

static ap_filter_rec_t *hold_filter;

static bool is_frame(const sc_context *context, const request_rec *r)
{
    const sc_key_rules *rules = &context->config->keys;
    return rules->esi != SC_ESI_OFF && !AP_STATUS_IS_HEADER_ONLY(r->status) &&
           r->status != HTTP_PRECONDITION_FAILED &&
           (sc_asks_for_esi(r->pool, rules, r->headers_out) ||
            sc_asks_for_esi(r->pool, rules, r->err_headers_out) ||
            sc_is_parsed_unasked(rules, r->content_type));
}

/* A hit is one bucket, which is kept as it is for as long as the request. */
static bool keep_hit(sc_held *held, apr_bucket *bucket)
{
    if (!APR_BUCKET_IS_HEAP(bucket) || !held->context->outcome.is_served ||
        held->bytes.length > 0) {
        return false;
    }
    apr_bucket_brigade *kept = apr_brigade_create(held->r->pool, bucket->list);
    APR_BUCKET_REMOVE(bucket);
    APR_BRIGADE_INSERT_TAIL(kept, bucket);
    return true;
}

static void add_bytes(sc_held *held, sc_span bytes)
{
    if (held->copy.length == 0) {
        sc_text_add_span(&held->copy, held->bytes);
    }
    sc_text_add_span(&held->copy, bytes);
    held->bytes = sc_text_span(&held->copy);
}

static void take(sc_held *held, apr_bucket *bucket)
{
    sc_span bytes = {0};
    if (AP_BUCKET_IS_ERROR(bucket) || AP_BUCKET_IS_EOC(bucket) ||
        (!APR_BUCKET_IS_METADATA(bucket) &&
         apr_bucket_read(bucket, &bytes.data, &bytes.length, APR_BLOCK_READ) != APR_SUCCESS)) {
        held->fault = "it broke off";
    } else if (held->bytes.length + bytes.length > SC_LARGEST_FRAME) {
        held->fault = "it is longer than 16M";
    } else if (keep_hit(held, bucket)) {
        held->bytes = bytes;
        return;
    } else if (bytes.length > 0) {
        add_bytes(held, bytes);
    }
    held->has_ended |= APR_BUCKET_IS_EOS(bucket);
    apr_bucket_delete(bucket);
}

static apr_status_t hold(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    sc_held *held = filter->ctx;
    request_rec *r = filter->r;
    if (held->r == NULL) {
        held->is_frame = is_frame(held->context, r);
        if (!held->is_frame && held->context->fragment == NULL) {
            sc_field_set(r->headers_in, "Range", held->context->range);
            ap_remove_output_filter(filter);
            return ap_pass_brigade(filter->next, brigade);
        }
        held->context->is_held = true;
        held->r = r;
        held->filter = filter;
        held->copy.pool = r->pool;
    }
    while (held->fault == NULL && !APR_BRIGADE_EMPTY(brigade)) {
        take(held, APR_BRIGADE_FIRST(brigade));
    }
    apr_brigade_cleanup(brigade);
    return held->fault == NULL ? APR_SUCCESS : APR_ECONNABORTED;
}

void sc_hold_register(void)
{
    hold_filter = ap_register_output_filter("SEQCACHE_HOLD", hold, NULL, AP_FTYPE_CONTENT_SET + 3);
}

void sc_hold_insert(sc_held *held, sc_context *context, request_rec *r)
{
    *held = (sc_held){.context = context};
    context->pieces = NULL;
    ap_add_output_filter_handle(hold_filter, held, r, r->connection);
}

static const char *header_of(const request_rec *r, const char *name)
{
    const char *value = apr_table_get(r->headers_out, name);
    return value != NULL ? value : apr_table_get(r->err_headers_out, name);
}

const char *sc_held_body(const sc_held *held, sc_esi_body *body)
{
    const request_rec *r = held->r;
    const char *coding = header_of(r, "Content-Encoding");
    const char *length = header_of(r, "Content-Length");
    *body = (sc_esi_body){held->bytes, sc_coding_of(coding != NULL ? coding : r->content_encoding),
                          held->context->pieces, held->is_frame,
                          held->context->config->keys.is_litespeed};
    if (held->fault != NULL) {
        return held->fault;
    }
    if (r->status == HTTP_PARTIAL_CONTENT) {
        return "it is only a range";
    }
    bool is_short =
        length != NULL && !r->header_only && apr_atoi64(length) > (apr_int64_t)held->bytes.length;
    return held->has_ended && !is_short ? NULL : "it broke off";
}

bool sc_held_is_personal(const sc_held *held)
{
    const sc_context *context = held->context;
    const sc_outcome *outcome = &context->outcome;
    if (held->r->user != NULL || context->first->user != NULL) {
        return true;
    }
    if (outcome->is_served || outcome->is_stored) {
        return false;
    }
    return context->is_personal || context->has_personal_lookup ||
           header_of(held->r, "Set-Cookie") != NULL ||
           (context->fragment != NULL && context->fragment->is_unshared &&
            outcome->reason != SC_REASON_AUDIT);
}

const apr_table_t *sc_held_headers(const sc_held *held)
{
    const request_rec *r = held->r;
    return apr_is_empty_table(r->err_headers_out)
               ? r->headers_out
               : apr_table_overlay(r->pool, r->headers_out, r->err_headers_out);
}
