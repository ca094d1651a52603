#include "httpd/fetch/fill.h"

#include "http/fields/fields.h"
#include "http/key/query.h"
#include "http/session_links.h"
#include "httpd/deliver/filters.h"
#include "httpd/fetch/bet.h"
#include "httpd/fetch/insert.h"
#include "httpd/fetch/own_headers.h"
#include "httpd/fetch/redis_pages.h"
#include "httpd/fetch/storable.h"
#include "httpd/process/segment.h"

sc_fill *sc_fill_begin(const sc_lookup *lookup, sc_inflight inflight)
{
    request_rec *r = lookup->r;
    sc_fill *fill = apr_pcalloc(r->pool, sizeof *fill);
    fill->lookup = *lookup;
    fill->inflight = inflight;
    fill->cookies = sc_field(r->pool, r->headers_in, "Cookie");
    fill->handler = r->handler;
    fill->filters = sc_filters_fingerprint(r);
    fill->before[SC_HEADERS_OUT] = apr_table_copy(r->pool, r->headers_out);
    fill->before[SC_ERR_HEADERS_OUT] = apr_table_copy(r->pool, r->err_headers_out);
    fill->body.pool = r->pool;
    fill->end.pool = r->pool;
    fill->is_open = true;
    fill->started_at = apr_time_now();

    sc_context *context = lookup->context;
    context->fill = fill;
    context->withheld =
        (lookup->bet.stripped & SC_PARTS_OF_QUERY) == 0
            ? NULL
            : sc_query_strip(r->pool, &context->config->keys, context->query, lookup->bet.stripped)
                  .stripped;
    fill->stripping = sc_strip(context, r, lookup->bet.stripped);
    return fill;
}

/* The errors are those of RFC 5861, section 4. */
bool sc_fill_withholds(const sc_fill *fill, int status)
{
    bool is_error = status == HTTP_INTERNAL_SERVER_ERROR || status == HTTP_BAD_GATEWAY ||
                    status == HTTP_SERVICE_UNAVAILABLE || status == HTTP_GATEWAY_TIME_OUT;
    return status == HTTP_NOT_MODIFIED ? fill->may_confirm : is_error && fill->may_fall_back;
}

/* Why an answer that qualifies is still not stored, if it may hold what is not in the key. */
static sc_reason find_taint(const sc_fill *fill)
{
    if (!sc_bet_taints(&fill->lookup, &fill->page) && sc_stripping_is_complete(fill->stripping)) {
        return SC_NO_REASON;
    }
    return fill->lookup.bet.is_known_uncacheable ? SC_REASON_KNOWN_UNCACHEABLE : SC_REASON_AS_SENT;
}

static void lose_bet(sc_fill *fill)
{
    sc_bet_note_unshared(&fill->lookup, &fill->page, apr_time_now());
    fill->is_lost = fill->lookup.bet.may_ask_again && !fill->has_sent;
}

void sc_fill_check_headers(sc_fill *fill)
{
    sc_outcome *outcome = &fill->lookup.context->outcome;
    fill->is_checked = true;
    sc_reason reason = fill->is_open ? sc_storable_headers(fill) : SC_NO_REASON;
    if (reason == SC_NO_REASON && fill->lookup.r->header_only) {
        reason = SC_REASON_HEAD;
    }
    if (reason == SC_NO_REASON && fill->is_open && sc_bet_is_lost_by(&fill->lookup, &fill->page)) {
        lose_bet(fill);
        reason = SC_REASON_AS_SENT;
    }
    if (reason == SC_NO_REASON && fill->is_open) {
        outcome->reason = find_taint(fill);
        outcome->is_stored = outcome->reason == SC_NO_REASON;
        sc_text_reserve(&fill->body, (size_t)SC_MAX(fill->declared_length, 0));
    } else {
        sc_fill_abandon(fill, reason);
    }
    sc_fill_drop_set_cookies(fill, outcome->is_stored);
}

void sc_fill_add(sc_fill *fill, sc_span bytes)
{
    if (fill->body.length + bytes.length > sc_config_max_object(fill->lookup.context->config)) {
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
    bool is_error = fill->page.status >= HTTP_INTERNAL_SERVER_ERROR;
    return !is_error &&
           (reason == fill->lookup.personal || sc_reasons[reason].kind == SC_KIND_LASTING);
}

/* As against the transfer, the store, or what the cache did with the request. */
static bool lies_in_answer(sc_reason reason)
{
    return sc_reasons[reason].kind != SC_KIND_PASSING || reason == SC_REASON_STATUS ||
           reason == SC_REASON_EMPTY || reason == SC_REASON_BODY_END;
}

void sc_fill_abandon(sc_fill *fill, sc_reason reason)
{
    if (!fill->is_open) {
        return;
    }
    sc_context *context = fill->lookup.context;
    sc_outcome *outcome = &context->outcome;
    fill->is_open = false;
    outcome->is_stored = false;
    outcome->reason = reason;
    if (sc_reasons[reason].kind == SC_KIND_BYPASS) {
        outcome->forward = SC_FWD_BYPASS;
    }
    if (is_lasting(fill, reason)) {
        sc_marks_set(&sc_the_segment->uncacheable, fill->lookup.bet.mark,
                     apr_time_now() + SC_UNCACHEABLE_FOR);
    }
    if (lies_in_answer(reason)) {
        lose_bet(fill);
    }
    if (context->purpose.origin == SC_FROM_PREFETCH) {
        sc_counters_add(sc_the_segment->counters, SC_COUNT_PREFETCHES_LOST, 1);
    }
    if (reason == SC_REASON_PURGED || fill->is_proof || fill->lookup.r->connection->aborted) {
        sc_inflight_pass_on(&fill->inflight);
    }
    sc_inflight_end(&fill->inflight);
    sc_redis_pages_end(&fill->lookup, false);
}

/* The next handler may be told of all that this one saw. It sees no more than this one did. */
void sc_fill_hand_over(sc_fill *fill)
{
    fill->lookup.context->is_tainted |= fill->lookup.bet.is_tainted;
    if (fill->is_open && fill->lookup.bet.may_ask_again) {
        sc_bet_note_need(&fill->lookup, apr_time_now());
        fill->is_lost = !fill->has_sent;
    }
    sc_fill_abandon(fill, SC_REASON_AS_SENT);
}

/* Returns false if the page is not worth storing. */
static bool adapt_lifetime(sc_fill *fill)
{
    sc_context *context = fill->lookup.context;
    const sc_lifetime_range *range = sc_config_adaptive(context->config);
    sc_freshness *freshness = &fill->page.freshness;
    if (range == NULL || !freshness->is_configured) {
        return true;
    }
    uint32_t body_hash = (uint32_t)sc_hash(fill->body.data, fill->body.length, 0);
    context->outcome.lifetime = sc_lifetimes_choose(
        &sc_the_segment->lifetimes, context->outcome.page, body_hash, range, freshness->stored_at);
    freshness->fresh_until = freshness->stored_at + context->outcome.lifetime;
    fill->head = sc_page_encode(fill->lookup.r->pool, &fill->page);
    return context->outcome.lifetime > 0;
}

static sc_reason keep(sc_fill *fill)
{
    uint32_t spent = cost_so_far(fill);
    sc_counters_add(sc_the_segment->counters, SC_COUNT_SPENT, spent);
    sc_new_page page = {&fill->page, fill->head, sc_text_span(&fill->body),
                        .cost = fill->is_confirmed ? fill->stale->ref.cost : spent};
    sc_insert_describe(&fill->lookup, &page);
    if (!adapt_lifetime(fill)) {
        return SC_REASON_UNUSED;
    }
    page.head = fill->head;
    return sc_insert(&fill->lookup, &fill->inflight, &page);
}

void sc_fill_commit(sc_fill *fill)
{
    sc_reason reason = sc_storable_body(fill);
    if (reason == SC_NO_REASON) {
        fill->is_whole = true;
        bool may_bet = sc_bet_note_shared(&fill->lookup, &fill->page, apr_time_now());
        reason = find_taint(fill);
        fill->is_proof = may_bet && reason != SC_NO_REASON;
        reason = reason != SC_NO_REASON ? reason : keep(fill);
    }
    if (reason != SC_NO_REASON) {
        sc_fill_abandon(fill, reason);
        return;
    }
    fill->is_open = false;
    sc_inflight_end(&fill->inflight);
    sc_redis_pages_end(&fill->lookup, true);
    sc_counters_add(sc_the_segment->counters, SC_COUNT_STORES, 1);
}
