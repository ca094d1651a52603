#include "httpd/fetch/response_check.h"

#include "http/fields/fields.h"
#include "http/secrets.h"
#include "httpd/maintenance/forwarding.h"
#include "httpd/maintenance/notify.h"
#include "httpd/process/segment.h"
#include "httpd/request/vary_cookies.h"

static apr_table_t *all_headers(const request_rec *r, const apr_table_t *headers,
                                const apr_table_t *err_headers)
{
    apr_table_t *all = sc_fields_join(r->pool, headers, err_headers);
    if (r->content_type != NULL) {
        apr_table_setn(all, "Content-Type", r->content_type);
    }
    return all;
}

static sc_storable_request request_of(const sc_own_headers *own)
{
    const sc_lookup *lookup = own->lookup;
    const sc_dir_config *config = lookup->context->config;
    return (sc_storable_request){.headers = lookup->request.headers,
                                 .seed = lookup->request.seed,
                                 .resource = &lookup->context->resource,
                                 .cookies = lookup->has_passed_cookies ? own->cookies : NULL,
                                 .keys = &config->keys,
                                 .lifetime = sc_config_lifetime(config),
                                 .max_object = sc_config_max_object(config),
                                 .body_end = sc_config_body_end(config),
                                 .keyed_traits = lookup->request.keyed_traits};
}

static sc_response response_of(const sc_own_headers *own, const sc_page *page)
{
    const sc_lookup *lookup = own->lookup;
    const request_rec *r = lookup->r;
    apr_table_t *headers =
        all_headers(r, page->headers[SC_HEADERS_OUT], page->headers[SC_ERR_HEADERS_OUT]);
    if (own->has_bad_expires) {
        apr_table_setn(headers, "Expires", "0");
    }
    return (sc_response){.status = page->status,
                         .own = headers,
                         .final = all_headers(r, r->headers_out, r->err_headers_out),
                         .personal = lookup->personal,
                         .asked_at = own->asked_at,
                         .answered_at = apr_time_now(),
                         .session_header = lookup->request.session_header,
                         .is_for_guests = own->is_for_guests,
                         .is_litespeed = lookup->context->config->keys.is_litespeed};
}

sc_reason sc_response_check_headers(const sc_own_headers *own, sc_incoming *incoming)
{
    const sc_lookup *lookup = own->lookup;
    apr_pool_t *pool = lookup->r->pool;
    sc_storable_request request = request_of(own);
    sc_response response = response_of(own, &incoming->page);
    if (lookup->personal != SC_NO_REASON && response.status < HTTP_INTERNAL_SERVER_ERROR &&
        sc_response_says_private(pool, response.own, response.is_litespeed)) {
        sc_lookup_note_private(lookup, response.answered_at);
    }
    sc_vary_cookies_learn(lookup->context, &incoming->page, response.answered_at);
    sc_reason reason = sc_storable_headers(pool, &request, &response, incoming);
    const sc_purpose *purpose = &lookup->context->purpose;

    /* A response with a head has its variant. Another variant's size says nothing of this page.
     * Warming takes whichever page its request leads to, such as that of a new version. */
    bool is_other_page =
        incoming->head.length > 0 && purpose->origin != SC_FROM_VISITOR &&
        purpose->origin != SC_FROM_WARMING &&
        purpose->page != sc_pages_id(&sc_the_segment->cache, &lookup->name, &incoming->page);
    return is_other_page ? SC_REASON_OTHER_PAGE : reason;
}

static bool shows_forwarding(const sc_lookup *lookup, const sc_incoming *incoming)
{
    sc_forwarding forwarding = sc_forwarding_of(lookup);
    if (forwarding != SC_FORWARDS_SCHEME) {
        return forwarding == SC_FORWARDS_MORE;
    }
    apr_array_header_t *schemes = NULL;
    sc_traces_add_value(lookup->r->pool, &schemes, sc_span_of("https"));
    sc_traces_add_value(lookup->r->pool, &schemes, sc_span_of("http"));
    return sc_incoming_shows(lookup->r->pool, incoming, schemes);
}

sc_reason sc_response_check_body(const sc_own_headers *own, sc_incoming *incoming)
{
    const sc_lookup *lookup = own->lookup;
    const request_rec *r = lookup->r;
    if (r->no_cache || r->connection->aborted) {
        return SC_REASON_BROKEN;
    }
    sc_storable_request request = request_of(own);
    sc_reason reason = sc_storable_body(r->pool, &request, incoming);
    if (reason != SC_NO_REASON || !shows_forwarding(lookup, incoming)) {
        return reason;
    }
    const sc_purpose *purpose = &lookup->context->purpose;
    if (purpose->origin != SC_FROM_VISITOR) {
        sc_notify_unfetchable(purpose->page, apr_time_now());
        return SC_REASON_OTHER_PAGE;
    }
    incoming->page.made.shows_forwarding = true;
    incoming->head = sc_page_encode(r->pool, &incoming->page);
    return SC_NO_REASON;
}

sc_reason sc_response_check_ordinary(const sc_lookup *lookup, const sc_found_page *stale,
                                     sc_incoming *incoming)
{
    apr_pool_t *pool = lookup->r->pool;
    apr_table_t *headers = apr_table_make(pool, 2);
    if (stale != NULL) {
        sc_field_set(headers, "Vary", sc_page_header(&stale->page, "Vary"));
        sc_field_set(headers, "Cache-Control", stale->page.freshness.is_shared ? "public" : NULL);
    }
    *incoming = (sc_incoming){
        {HTTP_OK, .content_type = "text/html", .headers = {headers, apr_table_make(pool, 1)}},
        .declared_length = -1};
    sc_own_headers own = sc_own_headers_begin(lookup);
    sc_storable_request request = request_of(&own);
    sc_response response = response_of(&own, &incoming->page);
    return sc_storable_headers(pool, &request, &response, incoming);
}
