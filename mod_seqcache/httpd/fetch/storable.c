#include "httpd/fetch/storable.h"

#include "codec/decompress.h"
#include "http/fields/fields.h"
#include "http/fields/tags.h"
#include "http/key/location.h"
#include "http/secrets.h"
#include "http/session_links.h"
#include "httpd/config/other_modules.h"
#include "httpd/maintenance/forwarding.h"
#include "httpd/maintenance/notify.h"
#include "httpd/process/segment.h"

/* Of a compressed body that has to be searched. */
#define LARGEST_UNPACKED (16 * SC_MIB)

static apr_table_t *all_headers(const request_rec *r, const apr_table_t *headers,
                                const apr_table_t *err_headers)
{
    apr_table_t *all = sc_fields_join(r->pool, headers, err_headers);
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
    fill->page.variant.clients =
        sc_clients_of(fill->lookup.request, fill->page.status, fill->page.content_type);
    return sc_variant_make(pool, fill->lookup.request, headers,
                           sc_the_segment->cache.header->key_seed, &fill->page.variant);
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

static sc_reason check_length(const sc_fill *fill, apr_off_t length)
{
    if (length > 0 && (uint64_t)length > sc_config_max_object(fill->lookup.context->config)) {
        return SC_REASON_TOO_LARGE;
    }
    bool is_empty_page = length == 0 && fill->page.status == HTTP_OK;
    return is_empty_page && !fill->page.freshness.is_explicit ? SC_REASON_EMPTY : SC_NO_REASON;
}

static bool redirects_to_itself(const sc_fill *fill, const apr_table_t *headers)
{
    const sc_context *context = fill->lookup.context;
    const char *location = apr_table_get(headers, "Location");
    return ap_is_HTTP_REDIRECT(fill->page.status) && location != NULL &&
           sc_location_is_self(fill->lookup.r->pool, &context->config->keys, &context->resource,
                               location);
}

/* An application that is shown these may print them. */
static void trace_passed_cookies(sc_fill *fill)
{
    const sc_lookup *lookup = &fill->lookup;
    sc_span rest = sc_span_of(lookup->has_passed_cookies ? fill->cookies : NULL);
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        if (sc_cookie_role_of(&lookup->context->config->keys, cookie.name) == SC_COOKIE_PASSED) {
            sc_traces_add(lookup->r->pool, &fill->passed_values, cookie.text);
        }
    }
}

static sc_reason check_audience(sc_fill *fill, const sc_response *response)
{
    const sc_lookup *lookup = &fill->lookup;
    apr_pool_t *pool = lookup->r->pool;
    bool is_personal = lookup->personal != SC_NO_REASON;
    if (is_personal && response->status < HTTP_INTERNAL_SERVER_ERROR &&
        sc_response_says_private(pool, response->own)) {
        sc_lookup_note_private(lookup, response->answered_at);
    }
    sc_reason reason = sc_freshness_make(pool, sc_config_lifetime(lookup->context->config),
                                         response, &fill->page.freshness);
    if (reason != SC_NO_REASON) {
        return reason;
    }
    if (!choose_variant(fill, response)) {
        return SC_REASON_VARY_STAR;
    }
    if (is_personal && sc_variant_is_keyed(pool, &fill->page.variant)) {
        return SC_REASON_VARY_PERSONAL;
    }
    trace_passed_cookies(fill);
    return sc_traces_show_in_fields(fill->passed_values, response->own) ? SC_REASON_PASSED_COOKIE
                                                                        : SC_NO_REASON;
}

sc_reason sc_storable_headers(sc_fill *fill)
{
    request_rec *r = fill->lookup.r;
    sc_page *page = &fill->page;
    apr_table_t *own =
        all_headers(r, page->headers[SC_HEADERS_OUT], page->headers[SC_ERR_HEADERS_OUT]);
    if (fill->has_bad_expires) {
        apr_table_setn(own, "Expires", "0");
    }
    sc_response response = {.status = page->status,
                            .own = own,
                            .final = all_headers(r, r->headers_out, r->err_headers_out),
                            .personal = fill->lookup.personal,
                            .asked_at = fill->started_at,
                            .answered_at = apr_time_now(),
                            .session_header = sc_session_header(r),
                            .is_for_guests = fill->is_for_guests};
    page->made =
        (sc_provenance){.is_known = true,
                        .is_proxied = sc_span_starts_with(sc_span_of(fill->handler), "proxy:"),
                        .handler = fill->lookup.handler,
                        .filters = fill->filters};
    sc_reason reason = check_audience(fill, &response);
    if (reason != SC_NO_REASON) {
        return reason;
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
    const sc_purpose *purpose = &fill->lookup.context->purpose;
    if (purpose->origin != SC_FROM_VISITOR &&
        purpose->page != sc_pages_id(&sc_the_segment->cache, &fill->lookup.name, page)) {
        return SC_REASON_OTHER_PAGE;
    }
    page->tags = list_tags(r->pool, &response);
    fill->head = sc_page_encode(r->pool, page);
    return fill->head.length > SC_MAX_HEAD_LENGTH ? SC_REASON_HEADERS_TOO_LARGE
                                                  : check_length(fill, fill->declared_length);
}

/* A body that cannot be read may hold anything. */
static bool shows(const sc_fill *fill, const apr_array_header_t *traces)
{
    apr_pool_t *scratch;
    if (traces == NULL || apr_pool_create(&scratch, fill->lookup.r->pool) != APR_SUCCESS) {
        return traces != NULL;
    }
    sc_coding coding = sc_coding_of(sc_page_header(&fill->page, "Content-Encoding"));
    sc_span text = sc_text_span(&fill->body);
    bool is_read = coding == SC_CODING_IDENTITY ||
                   sc_decompress(scratch, coding, text, LARGEST_UNPACKED, &text);
    bool is_shown = !is_read || sc_traces_show_in(traces, text) ||
                    sc_traces_show_in_fields(traces, fill->page.headers[SC_HEADERS_OUT]) ||
                    sc_traces_show_in_fields(traces, fill->page.headers[SC_ERR_HEADERS_OUT]);
    apr_pool_destroy(scratch);
    return is_shown;
}

static bool shows_forwarding(const sc_fill *fill)
{
    sc_forwarding forwarding = sc_forwarding_of(&fill->lookup);
    if (forwarding != SC_FORWARDS_SCHEME) {
        return forwarding == SC_FORWARDS_MORE;
    }
    apr_array_header_t *schemes = NULL;
    sc_traces_add_value(fill->lookup.r->pool, &schemes, sc_span_of("https"));
    sc_traces_add_value(fill->lookup.r->pool, &schemes, sc_span_of("http"));
    return shows(fill, schemes);
}

static sc_reason check_text(sc_fill *fill)
{
    const sc_purpose *purpose = &fill->lookup.context->purpose;
    if (shows(fill, fill->passed_values)) {
        return SC_REASON_PASSED_COOKIE;
    }
    if (!shows_forwarding(fill)) {
        return SC_NO_REASON;
    }
    if (purpose->origin != SC_FROM_VISITOR) {
        sc_notify_unfetchable(purpose->page, apr_time_now());
        return SC_REASON_OTHER_PAGE;
    }
    fill->page.made.shows_forwarding = true;
    fill->head = sc_page_encode(fill->lookup.r->pool, &fill->page);
    return SC_NO_REASON;
}

sc_reason sc_storable_body(sc_fill *fill)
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
    const sc_pattern *end = sc_config_body_end(fill->lookup.context->config);
    if (end != NULL && fill->page.status == HTTP_OK && !fill->is_confirmed &&
        sc_pattern_match(end, sc_text_span(&fill->end)) != SC_MATCH) {
        return SC_REASON_BODY_END;
    }
    sc_reason reason = check_length(fill, length);
    return reason != SC_NO_REASON ? reason : check_text(fill);
}
