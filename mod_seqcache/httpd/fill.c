#include "httpd/fill.h"

#include "http/fields.h"
#include "http/location.h"
#include "http/session_links.h"
#include "http/tags.h"
#include "httpd/hide.h"
#include "httpd/notify.h"
#include "httpd/segment.h"
#include "learn/route_name.h"

static apr_table_t **response_table(request_rec *r, sc_header_table table)
{
    return table == SC_HEADERS_OUT ? &r->headers_out : &r->err_headers_out;
}

sc_fill *sc_fill_begin(const sc_lookup *lookup, sc_flight flight)
{
    request_rec *r = lookup->r;
    sc_fill *fill = apr_pcalloc(r->pool, sizeof *fill);
    fill->lookup = *lookup;
    fill->flight = flight;
    fill->request = apr_table_copy(r->pool, r->headers_in);
    for (int table = 0; table < SC_HEADER_TABLES; table++) {
        fill->before[table] = apr_table_copy(r->pool, *response_table(r, table));
    }
    fill->body.pool = r->pool;
    fill->end.pool = r->pool;
    fill->is_open = true;
    fill->started_at = apr_time_now();
    lookup->exchange->fill = fill;
    return fill;
}

/* The errors are those of RFC 5861, section 4. */
bool sc_fill_withholds(const sc_fill *fill, int status)
{
    bool is_error = status == HTTP_INTERNAL_SERVER_ERROR || status == HTTP_BAD_GATEWAY ||
                    status == HTTP_SERVICE_UNAVAILABLE || status == HTTP_GATEWAY_TIME_OUT;
    return status == HTTP_NOT_MODIFIED ? fill->may_confirm : is_error && fill->may_fall_back;
}

/* The part of a field's value that the application set, or NULL. httpd joins a script's header to
 * an earlier one of the same name. */
static const char *own_part(const sc_fill *fill, const apr_table_entry_t *field)
{
    for (int table = 0; table < SC_HEADER_TABLES; table++) {
        SC_EACH_FIELD (earlier, fill->before[table]) {
            size_t length = strlen(earlier->val);
            if (ap_cstr_casecmp(earlier->key, field->key) != 0 ||
                strncmp(earlier->val, field->val, length) != 0) {
                continue;
            }
            if (field->val[length] == '\0') {
                return NULL;
            }
            if (strncmp(field->val + length, ", ", 2) == 0) {
                return field->val + length + 2;
            }
        }
    }
    return field->val;
}

static bool sets_ignored_cookie(const sc_fill *fill, const apr_table_entry_t *field)
{
    return ap_cstr_casecmp(field->key, "Set-Cookie") == 0 && own_part(fill, field) != NULL &&
           sc_cookie_is_ignored(&fill->lookup.exchange->config->keys,
                                sc_cookie_set_by(field->val).name);
}

void sc_fill_drop_ignored_cookies(sc_fill *fill)
{
    request_rec *r = fill->lookup.r;
    for (int table = 0; fill->lookup.exchange->is_hiding && table < SC_HEADER_TABLES; table++) {
        apr_table_t **headers = response_table(r, table);
        if (apr_table_get(*headers, "Set-Cookie") == NULL) {
            continue;
        }
        apr_table_t *all = apr_table_copy(r->pool, *headers);
        apr_table_clear(*headers);
        SC_EACH_FIELD (field, all) {
            if (!sets_ignored_cookie(fill, field)) {
                apr_table_addn(*headers, field->key, field->val);
            }
        }
    }
}

void sc_fill_take_headers(sc_fill *fill)
{
    request_rec *r = fill->lookup.r;
    sc_page *page = &fill->page;
    page->status = r->status;
    page->status_line = r->status_line;
    page->content_type = r->content_type;
    for (int table = 0; table < SC_HEADER_TABLES; table++) {
        page->headers[table] = apr_table_make(r->pool, 8);
        SC_EACH_FIELD (field, *response_table(r, table)) {
            const char *value = own_part(fill, field);
            if (sets_ignored_cookie(fill, field)) {
                fill->sets_ignored_cookie = true;
            } else if (value != NULL) {
                apr_table_addn(page->headers[table], field->key, value);
            }
        }
    }
    if (r->content_encoding != NULL && sc_page_header(page, "Content-Encoding") == NULL) {
        apr_table_setn(page->headers[SC_HEADERS_OUT], "Content-Encoding", r->content_encoding);
    }
    const char *etag = sc_page_header(page, "ETag");
    if (page->own_etag != NULL && etag != NULL && strcmp(etag, page->own_etag) == 0) {
        page->own_etag = NULL;
    }
}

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

static sc_reason judge_headers(sc_fill *fill)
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

/* The application saw the request as sent, so its answer may hold what is not in the key. */
static bool may_be_tainted(const sc_fill *fill)
{
    const sc_exchange *exchange = fill->lookup.exchange;
    return !exchange->is_hiding && (sc_has_hidden_parts(exchange) || fill->sets_ignored_cookie);
}

void sc_fill_judge(sc_fill *fill)
{
    sc_exchange *exchange = fill->lookup.exchange;
    fill->is_judged = true;
    sc_reason reason = fill->is_open ? judge_headers(fill) : SC_NO_REASON;
    if (reason == SC_NO_REASON && fill->lookup.r->header_only) {
        reason = SC_REASON_HEAD;
    }
    if (reason == SC_NO_REASON && fill->is_open) {
        exchange->outcome.is_stored = true;
        sc_text_reserve(&fill->body, (size_t)SC_MAX(fill->declared_length, 0));
    } else {
        sc_fill_abandon(fill, reason);
    }
    if (fill->is_open && may_be_tainted(fill)) {
        exchange->outcome.is_stored = false;
        exchange->outcome.reason = SC_REASON_KNOWN_UNCACHEABLE;
    }
}

void sc_fill_add(sc_fill *fill, sc_span bytes)
{
    if (fill->body.length + bytes.length > sc_config_max_object(fill->lookup.exchange->config)) {
        sc_fill_abandon(fill, SC_REASON_TOO_LARGE);
    } else {
        sc_text_add_span(&fill->body, bytes);
    }
}

void sc_fill_inspect(sc_fill *fill, sc_span bytes)
{
    sc_text *end = &fill->end;
    fill->has_session_link |= sc_has_session_link(sc_text_span(end), bytes);
    size_t added = SC_MIN(bytes.length, SC_BODY_END_LENGTH);
    size_t kept = SC_MIN(end->length, SC_BODY_END_LENGTH - added);
    if (kept > 0) {
        memmove(end->data, end->data + end->length - kept, kept);
    }
    end->length = kept;
    sc_text_add_bytes(end, bytes.data + bytes.length - added, added);
}

static uint32_t cost_so_far(const sc_fill *fill)
{
    sc_time cost = apr_time_now() - fill->started_at - fill->sending;
    return (uint32_t)SC_CLAMP(cost, 1, UINT32_MAX);
}

static bool is_lasting(const sc_fill *fill, sc_reason reason)
{
    if (fill->lookup.personal != SC_NO_REASON && !fill->lookup.exchange->is_personal) {
        return false; /* the mark is that of anonymous visitors */
    }
    bool is_error = fill->page.status >= HTTP_INTERNAL_SERVER_ERROR;
    return !is_error &&
           (reason == fill->lookup.personal || sc_reasons[reason].kind == SC_KIND_LASTING);
}

void sc_fill_abandon(sc_fill *fill, sc_reason reason)
{
    if (!fill->is_open) {
        return;
    }
    sc_exchange *exchange = fill->lookup.exchange;
    sc_outcome *outcome = &exchange->outcome;
    fill->is_open = false;
    outcome->is_stored = false;
    outcome->reason = reason;
    if (sc_reasons[reason].kind == SC_KIND_BYPASS) {
        outcome->forward = SC_FWD_BYPASS;
    }
    if (is_lasting(fill, reason)) {
        sc_marks_set(&sc_the_cache->uncacheable, exchange->mark,
                     apr_time_now() + SC_UNCACHEABLE_FOR);
    }
    if (exchange->purpose.origin == SC_FROM_PREFETCH) {
        sc_tally_add(sc_the_cache->tally, SC_TALLY_PREFETCHES_LOST, 1);
    }
    if (reason == SC_REASON_PURGED || fill->lookup.r->connection->aborted) {
        sc_flight_pass_on(&fill->flight);
    }
    sc_flight_end(&fill->flight);
}

static sc_reason judge_body(const sc_fill *fill)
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

/* Returns false if the page is not worth storing. */
static bool adapt_lifetime(sc_fill *fill)
{
    sc_exchange *exchange = fill->lookup.exchange;
    const sc_lifetime_range *range = sc_config_adaptive(exchange->config);
    sc_terms *terms = &fill->page.terms;
    if (range == NULL || !terms->is_configured) {
        return true;
    }
    uint32_t body_hash = (uint32_t)sc_hash(fill->body.data, fill->body.length, 0);
    exchange->outcome.lifetime = sc_lifetimes_choose(
        &sc_the_cache->lifetimes, exchange->outcome.page, body_hash, range, terms->stored_at);
    terms->fresh_until = terms->stored_at + exchange->outcome.lifetime;
    fill->head = sc_page_encode(fill->lookup.r->pool, &fill->page);
    return exchange->outcome.lifetime > 0;
}

static sc_reason keep(sc_fill *fill)
{
    sc_exchange *exchange = fill->lookup.exchange;
    sc_outcome *outcome = &exchange->outcome;
    sc_span body = sc_text_span(&fill->body);
    uint32_t spent = cost_so_far(fill);
    sc_tally_add(sc_the_cache->tally, SC_TALLY_SPENT, spent);
    outcome->page = sc_pages_id(sc_the_cache, &fill->lookup.name, &fill->page);
    outcome->cost = fill->is_confirmed ? fill->stale->ref.cost : spent;
    outcome->size = (uint32_t)(fill->lookup.name.key.length + fill->head.length + body.length);

    if (!adapt_lifetime(fill)) {
        return SC_REASON_UNUSED;
    }
    char folded[SC_ROUTE_NAME_SIZE];
    sc_new_page page = {.page = &fill->page,
                        .head = fill->head,
                        .body = body,
                        .cost = outcome->cost,
                        .route = sc_route_id(sc_route_of(exchange, folded)),
                        .purges = fill->lookup.purges,
                        .windows = *sc_config_stale(exchange->config),
                        .is_ahead = exchange->purpose.origin == SC_FROM_PREFETCH,
                        .is_awaited = sc_flight_is_awaited(&fill->flight)};
    sc_notify_made(&fill->lookup, fill->request, &fill->page, page.route);
    return sc_pages_keep(sc_the_cache, &fill->lookup.name, &page, apr_time_now());
}

void sc_fill_commit(sc_fill *fill)
{
    sc_reason reason = judge_body(fill);
    if (reason == SC_NO_REASON) {
        sc_marks_clear(&sc_the_cache->uncacheable, fill->lookup.exchange->mark);
        reason = may_be_tainted(fill) ? SC_REASON_KNOWN_UNCACHEABLE : keep(fill);
    }
    if (reason != SC_NO_REASON) {
        sc_fill_abandon(fill, reason);
        return;
    }
    fill->is_open = false;
    sc_flight_end(&fill->flight);
    sc_tally_add(sc_the_cache->tally, SC_TALLY_STORES, 1);
}
