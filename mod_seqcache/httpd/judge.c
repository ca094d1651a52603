#include "httpd/judge.h"

#include "http/fields.h"
#include "http/location.h"
#include "http/session_links.h"
#include "http/tags.h"
#include "httpd/segment.h"

static apr_table_t *all_headers(const request_rec *r, const apr_table_t *headers,
                                const apr_table_t *err_headers)
{
    apr_table_t *all = apr_table_overlay(r->pool, headers, err_headers);
    if (r->content_type != NULL) {
        apr_table_setn(all, "Content-Type", r->content_type);
    }
    return all;
}

/* mod_headers may remove Vary or Content-Encoding, but not what they mean for the stored bytes. */
static bool choose_variant(sc_fill *fill, const sc_response *response)
{
    apr_pool_t *pool = fill->lookup.r->pool;
    apr_table_t *headers = apr_table_copy(pool, response->own);
    const char *vary = sc_field(pool, response->final, "Vary");
    const char *coding = sc_field(pool, response->final, "Content-Encoding");
    if (vary != NULL) {
        apr_table_addn(headers, "Vary", vary);
    }
    if (coding != NULL) {
        apr_table_setn(headers, "Content-Encoding", coding);
    }
    return sc_variant_make(pool, fill->request, headers, sc_the_cache->header->key_seed,
                           &fill->page.variant);
}

/* mod_headers may add tags, or remove the header that had them. */
static const char *list_tags(apr_pool_t *pool, const sc_response *response)
{
    sc_text own = {.pool = pool};
    sc_text final = {.pool = pool};
    sc_tags_collect(&own, response->own);
    sc_tags_collect(&final, response->final);
    if (!sc_span_equals(sc_text_span(&own), sc_text_span(&final))) {
        sc_tags_collect(&own, response->final);
    }
    return sc_text_string(&own);
}

static sc_reason judge_length(const sc_fill *fill, apr_off_t length)
{
    if (length > 0 && (uint64_t)length > sc_config_max_object(fill->lookup.exchange->config)) {
        return SC_REASON_TOO_LARGE;
    }
    bool is_empty_page = length == 0 && fill->page.status == HTTP_OK;
    return is_empty_page && !fill->page.terms.is_explicit ? SC_REASON_EMPTY : SC_NO_REASON;
}

static bool redirects_to_itself(const sc_fill *fill, const apr_table_t *headers)
{
    const sc_exchange *exchange = fill->lookup.exchange;
    const char *location = apr_table_get(headers, "Location");
    return ap_is_HTTP_REDIRECT(fill->page.status) && location != NULL &&
           sc_location_is_self(fill->lookup.r->pool, &exchange->config->keys, &exchange->resource,
                               location);
}

sc_reason sc_judge_headers(sc_fill *fill)
{
    request_rec *r = fill->lookup.r;
    sc_page *page = &fill->page;
    sc_response response = {
        .status = page->status,
        .own = all_headers(r, page->headers[SC_HEADERS_OUT], page->headers[SC_ERR_HEADERS_OUT]),
        .final = all_headers(r, r->headers_out, r->err_headers_out),
        .personal = fill->lookup.personal,
        .asked_at = fill->started_at,
        .answered_at = apr_time_now()};
    sc_reason reason = sc_terms_make(r->pool, sc_config_lifetime(fill->lookup.exchange->config),
                                     &response, &page->terms);
    if (reason != SC_NO_REASON) {
        return reason;
    }
    if (!choose_variant(fill, &response)) {
        return SC_REASON_VARY_STAR;
    }
    if (fill->has_session_link ||
        sc_has_session_link((sc_span){0}, sc_span_of(apr_table_get(response.own, "Location")))) {
        return SC_REASON_SESSION_LINK;
    }
    if (redirects_to_itself(fill, response.own)) {
        return SC_REASON_SELF_REDIRECT;
    }
    const char *length = apr_table_get(response.own, "Content-Length");
    if (length == NULL || AP_STATUS_IS_HEADER_ONLY(page->status) ||
        !ap_parse_strict_length(&fill->declared_length, length)) {
        fill->declared_length = -1;
    }
    const sc_purpose *purpose = &fill->lookup.exchange->purpose;
    if (purpose->origin != SC_FROM_VISITOR &&
        purpose->page != sc_pages_id(sc_the_cache, &fill->lookup.name, page)) {
        return SC_REASON_OTHER_PAGE;
    }
    page->tags = list_tags(r->pool, &response);
    fill->head = sc_page_encode(r->pool, page);
    return fill->head.length > SC_MAX_HEAD_LENGTH ? SC_REASON_HEADERS_TOO_LARGE
                                                  : judge_length(fill, fill->declared_length);
}

sc_reason sc_judge_body(const sc_fill *fill)
{
    const request_rec *r = fill->lookup.r;
    apr_off_t length = (apr_off_t)fill->body.length;
    if (r->no_cache || r->connection->aborted ||
        (fill->declared_length >= 0 && fill->declared_length != length)) {
        return SC_REASON_BROKEN;
    }
    if (fill->has_session_link) {
        return SC_REASON_SESSION_LINK;
    }
    const sc_pattern *end = sc_config_body_end(fill->lookup.exchange->config);
    if (end != NULL && fill->page.status == HTTP_OK && !fill->is_confirmed &&
        sc_pattern_match(end, sc_text_span(&fill->end)) != SC_MATCH) {
        return SC_REASON_BODY_END;
    }
    return judge_length(fill, length);
}
