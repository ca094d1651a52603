#include "http/storable.h"

#include "http/fields/fields.h"
#include "http/fields/tags.h"
#include "http/key/cookies.h"
#include "http/key/location.h"
#include "http/litespeed.h"
#include "http/recode.h"
#include "http/secrets.h"
#include "http/session_links.h"
#include "http/surrogate.h"

#include <apr_lib.h>
#include <apr_strings.h>

/* Of a compressed body that has to be searched. */
#define LARGEST_UNPACKED (16 * SC_MIB)

enum {
    OK = 200,
    NO_CONTENT = 204,
    NOT_MODIFIED = 304
};

/* mod_headers may remove Vary or Content-Encoding, but not what they mean for the stored bytes. */
static bool choose_variant(apr_pool_t *pool, const sc_storable_request *request,
                           const sc_response *response, sc_page *page)
{
    apr_table_t *headers = apr_table_copy(pool, response->own);
    const char *vary = sc_field(pool, response->final, "Vary");
    const char *coding = sc_field(pool, response->final, "Content-Encoding");
    if (vary != NULL) {
        apr_table_addn(headers, "Vary", vary);
    }
    for (sc_trait trait = 0; trait < SC_TRAITS; trait++) {
        if ((request->keyed_traits >> trait & 1) != 0) {
            apr_table_addn(headers, "Vary", sc_trait_vary_name(trait));
        }
    }
    if (coding != NULL) {
        apr_table_setn(headers, "Content-Encoding", coding);
    }
    page->variant.clients = sc_clients_of(request->headers, page->status, page->content_type);
    return sc_variant_make(pool, request->headers, headers, request->seed, &page->variant);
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

static apr_off_t declared_length(const sc_response *response)
{
    const char *text = apr_table_get(response->own, "Content-Length");
    if (text == NULL || !apr_isdigit(text[0]) || response->status == NO_CONTENT ||
        response->status == NOT_MODIFIED) {
        return -1;
    }
    char *end;
    apr_off_t length;
    return apr_strtoff(&length, text, &end, 10) == APR_SUCCESS && *end == '\0' ? length : -1;
}

static sc_reason check_length(const sc_storable_request *request, const sc_page *page,
                              apr_off_t length)
{
    if (length > 0 && (uint64_t)length > request->max_object) {
        return SC_REASON_TOO_LARGE;
    }
    bool is_empty_page = length == 0 && page->status == OK;
    return is_empty_page && !page->freshness.is_explicit ? SC_REASON_EMPTY : SC_NO_REASON;
}

/* An application that is shown these may print them. */
static void trace_passed_cookies(apr_pool_t *pool, const sc_storable_request *request,
                                 sc_incoming *incoming)
{
    sc_span rest = sc_span_of(request->cookies);
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        if (sc_cookie_role_of(request->keys, cookie.name) == SC_COOKIE_PASSED) {
            sc_traces_add(pool, &incoming->passed_values, cookie.text);
        }
    }
}

static sc_reason check_audience(apr_pool_t *pool, const sc_storable_request *request,
                                const sc_response *response, sc_incoming *incoming)
{
    sc_page *page = &incoming->page;
    sc_reason reason = sc_freshness_make(pool, request->lifetime, response, &page->freshness);
    if (reason != SC_NO_REASON) {
        return reason;
    }
    apr_array_header_t *vary_cookies;
    if (!choose_variant(pool, request, response, page) ||
        (response->is_litespeed && !sc_litespeed_vary_cookies(pool, page, &vary_cookies))) {
        return SC_REASON_VARY_STAR;
    }
    bool is_frame = sc_asks_for_esi(pool, request->keys, response->final) ||
                    sc_is_parsed_unasked(request->keys, page->content_type);
    page->pieces = is_frame ? SC_FRAME_MARK : NULL;
    if (is_frame && request->keys->esi == SC_ESI_OFF) {
        return SC_REASON_INCLUDES;
    }
    if (response->personal != SC_NO_REASON && sc_variant_is_keyed(pool, &page->variant)) {
        return SC_REASON_VARY_PERSONAL;
    }
    trace_passed_cookies(pool, request, incoming);
    return sc_traces_show_in_fields(incoming->passed_values, response->own)
               ? SC_REASON_PASSED_COOKIE
               : SC_NO_REASON;
}

sc_reason sc_storable_headers(apr_pool_t *pool, const sc_storable_request *request,
                              const sc_response *response, sc_incoming *incoming)
{
    sc_page *page = &incoming->page;
    sc_reason reason = check_audience(pool, request, response, incoming);
    if (reason != SC_NO_REASON) {
        return reason;
    }
    const char *location = apr_table_get(response->own, "Location");
    if (incoming->has_session_link || sc_has_session_link((sc_span){0}, sc_span_of(location))) {
        return SC_REASON_SESSION_LINK;
    }
    if (page->status / 100 == 3 && location != NULL &&
        sc_location_is_self(pool, request->keys, request->resource, location)) {
        return SC_REASON_SELF_REDIRECT;
    }
    page->made.is_recodable = sc_may_recode(pool, page, response->final);
    page->made.is_litespeed = response->is_litespeed;
    incoming->declared_length = declared_length(response);
    page->tags = list_tags(pool, response);
    incoming->head = sc_page_encode(pool, page);
    return incoming->head.length > SC_MAX_HEAD_LENGTH
               ? SC_REASON_HEADERS_TOO_LARGE
               : check_length(request, page, incoming->declared_length);
}

void sc_storable_inspect(sc_incoming *incoming, sc_span bytes)
{
    sc_text *end = &incoming->end;
    incoming->has_session_link |= sc_has_session_link(sc_text_span(end), bytes);
    size_t added = SC_MIN(bytes.length, SC_BODY_END_LENGTH);
    size_t kept = SC_MIN(end->length, SC_BODY_END_LENGTH - added);
    if (kept > 0) {
        memmove(end->data, end->data + end->length - kept, kept);
    }
    end->length = kept;
    sc_text_add_bytes(end, bytes.data + bytes.length - added, added);
}

/* A body that cannot be read may hold anything. */
bool sc_incoming_shows(apr_pool_t *pool, const sc_incoming *incoming,
                       const apr_array_header_t *traces)
{
    apr_pool_t *scratch;
    if (traces == NULL || apr_pool_create(&scratch, pool) != APR_SUCCESS) {
        return traces != NULL;
    }
    sc_coding coding = sc_coding_of(sc_page_header(&incoming->page, "Content-Encoding"));
    sc_span text = sc_text_span(&incoming->body);
    bool is_read = coding == SC_CODING_IDENTITY ||
                   sc_decompress(scratch, coding, text, LARGEST_UNPACKED, &text);
    bool is_shown = !is_read || sc_traces_show_in(traces, text) ||
                    sc_traces_show_in_fields(traces, incoming->page.headers[SC_HEADERS_OUT]) ||
                    sc_traces_show_in_fields(traces, incoming->page.headers[SC_ERR_HEADERS_OUT]);
    apr_pool_destroy(scratch);
    return is_shown;
}

sc_reason sc_storable_body(apr_pool_t *pool, const sc_storable_request *request,
                           const sc_incoming *incoming)
{
    apr_off_t length = (apr_off_t)incoming->body.length;
    if (incoming->declared_length >= 0 && incoming->declared_length != length) {
        return SC_REASON_BROKEN;
    }
    if (incoming->has_session_link) {
        return SC_REASON_SESSION_LINK;
    }
    if (request->body_end != NULL && incoming->page.status == OK && !incoming->is_confirmed &&
        sc_pattern_match(request->body_end, sc_text_span(&incoming->end)) != SC_MATCH) {
        return SC_REASON_BODY_END;
    }
    sc_reason reason = check_length(request, &incoming->page, length);
    return reason == SC_NO_REASON && sc_incoming_shows(pool, incoming, incoming->passed_values)
               ? SC_REASON_PASSED_COOKIE
               : reason;
}
