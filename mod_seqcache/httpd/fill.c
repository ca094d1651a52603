#include "httpd/fill.h"

#include "http/session_links.h"
#include "httpd/hide.h"
#include "httpd/judge.h"
#include "httpd/keep.h"
#include "httpd/segment.h"
#include "httpd/sharing.h"

sc_fill *sc_fill_begin(const sc_lookup *lookup, sc_flight flight)
{
    request_rec *r = lookup->r;
    sc_fill *fill = apr_pcalloc(r->pool, sizeof *fill);
    fill->lookup = *lookup;
    fill->flight = flight;
    fill->request = apr_table_copy(r->pool, r->headers_in);
    fill->before[SC_HEADERS_OUT] = apr_table_copy(r->pool, r->headers_out);
    fill->before[SC_ERR_HEADERS_OUT] = apr_table_copy(r->pool, r->err_headers_out);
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
    sc_reason reason = fill->is_open ? sc_judge_headers(fill) : SC_NO_REASON;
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
    sc_sharing_end(&fill->lookup, false);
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
    uint32_t spent = cost_so_far(fill);
    sc_tally_add(sc_the_cache->tally, SC_TALLY_SPENT, spent);
    sc_new_page page = {&fill->page, fill->head, sc_text_span(&fill->body),
                        .cost = fill->is_confirmed ? fill->stale->ref.cost : spent};
    sc_keep_describe(&fill->lookup, &page);
    if (!adapt_lifetime(fill)) {
        return SC_REASON_UNUSED;
    }
    page.head = fill->head;
    return sc_keep(&fill->lookup, fill->request, &fill->flight, &page);
}

void sc_fill_commit(sc_fill *fill)
{
    sc_reason reason = sc_judge_body(fill);
    if (reason == SC_NO_REASON) {
        fill->is_whole = true;
        sc_marks_clear(&sc_the_cache->uncacheable, fill->lookup.exchange->mark);
        reason = may_be_tainted(fill) ? SC_REASON_KNOWN_UNCACHEABLE : keep(fill);
    }
    if (reason != SC_NO_REASON) {
        sc_fill_abandon(fill, reason);
        return;
    }
    fill->is_open = false;
    sc_flight_end(&fill->flight);
    sc_sharing_end(&fill->lookup, true);
    sc_tally_add(sc_the_cache->tally, SC_TALLY_STORES, 1);
}
