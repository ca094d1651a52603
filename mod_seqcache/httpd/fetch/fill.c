#include "httpd/fetch/fill.h"

#include "base/assert.h"
#include "base/buffers.h"
#include "base/hash.h"
#include "esi/frame.h"
#include "http/key/query.h"
#include "httpd/deliver/filters.h"
#include "httpd/fetch/bet.h"
#include "httpd/fetch/insert.h"
#include "httpd/fetch/redis_pages.h"
#include "httpd/fetch/response_check.h"
#include "httpd/process/segment.h"
#include "httpd/speculation/request.h"

#define TO(state) (1U << SC_FILL_##state)

static const unsigned transitions[SC_FILL_REPLACED + 1] = {
    [SC_FILL_ASKING] = TO(STORING) | TO(PROVING) | TO(PASSING) | TO(DISCARDING),
    [SC_FILL_STORING] = TO(STORED) | TO(PROVED) | TO(PASSING) | TO(DISCARDING),
    [SC_FILL_PROVING] = TO(PROVED) | TO(PASSING) | TO(DISCARDING),
    [SC_FILL_PASSING] = TO(REPLACED),
    [SC_FILL_DISCARDING] = TO(CUT_SHORT) | TO(REPLACED),
};

/* After a transition that cannot be, the visitor gets what the application sends. */
static void enter(sc_fill *fill, sc_fill_state next)
{
    bool is_possible = SC_ASSERT((transitions[fill->state] & 1U << next) != 0) &&
                       SC_ASSERT(next != SC_FILL_DISCARDING || fill->output != SC_OUTPUT_SENT);
    fill->state = is_possible ? next : SC_FILL_PASSING;
}

sc_fill *sc_fill_begin(const sc_lookup *lookup, sc_inflight inflight)
{
    request_rec *r = lookup->r;
    sc_fill *fill = apr_pcalloc(r->pool, sizeof *fill);
    fill->state = SC_FILL_ASKING;
    fill->lookup = *lookup;
    fill->inflight = inflight;
    fill->made =
        (sc_provenance){.is_known = true,
                        .is_proxied = sc_span_starts_with(sc_span_of(r->handler), "proxy:"),
                        .handler = lookup->request.handler,
                        .filters = sc_filters_fingerprint(r)};
    if (lookup->audit.rules != NULL) {
        fill->made.visitor = sc_audit_visitor(&lookup->audit);
        fill->made.visitor.address = 0; /* with the network, it would give the address away */
        fill->made.has_extras = (lookup->bet.pretended & SC_PARTS_THAT_PAGES_SHOW) != 0;
    }
    fill->own = sc_own_headers_begin(&fill->lookup);
    fill->incoming.body.pool = r->pool;
    fill->incoming.end.pool = r->pool;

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
    return status == HTTP_NOT_MODIFIED ? fill->stale.may_confirm
                                       : is_error && fill->stale.may_fall_back;
}

void sc_fill_output_begins(sc_fill *fill)
{
    if (fill->output == SC_OUTPUT_NONE) {
        fill->output = SC_OUTPUT_BEGUN;
        fill->incoming.page.own_etag = apr_table_get(fill->lookup.r->headers_out, "ETag");
    }
}

void sc_fill_output_leaves(sc_fill *fill)
{
    fill->output = SC_OUTPUT_SENT;
}

static void forget_response(sc_fill *fill, int status)
{
    fill->output = SC_OUTPUT_BEGUN;
    fill->lookup.context->outcome.forward_status = status;
    fill->lookup.r->eos_sent = 0;
    sc_own_headers_undo(&fill->own);
}

void sc_fill_confirm(sc_fill *fill, sc_page *page)
{
    sc_incoming *incoming = &fill->incoming;
    *page = fill->stale.found->page;
    sc_own_headers_take(&fill->own, incoming);
    sc_page_update(fill->lookup.r->pool, page, incoming->page.headers);
    fill->own.is_for_guests |= !page->freshness.is_shared;
    fill->made.visitor = page->made.visitor;
    fill->made.is_recoded = page->made.is_recoded;
    incoming->is_confirmed = true;
    incoming->page = (sc_page){.own_etag = page->own_etag};
    forget_response(fill, HTTP_NOT_MODIFIED);
}

void sc_fill_fall_back(sc_fill *fill, int status)
{
    sc_fill_abandon(fill, SC_REASON_FAILED);
    enter(fill, SC_FILL_REPLACED);
    forget_response(fill, status);
}

/* Why an answer that qualifies is still not stored, if it may hold what is not in the key. */
static sc_reason reason_for_taint(const sc_lookup *lookup)
{
    return lookup->bet.is_known_uncacheable ? SC_REASON_KNOWN_UNCACHEABLE : SC_REASON_AS_SENT;
}

static sc_reason find_taint(const sc_fill *fill)
{
    if (!sc_bet_taints(&fill->lookup, &fill->incoming.page) &&
        sc_stripping_is_complete(fill->stripping)) {
        return SC_NO_REASON;
    }
    return reason_for_taint(&fill->lookup);
}

static bool is_lasting(const sc_fill *fill, sc_reason reason)
{
    bool is_error = fill->incoming.page.status >= HTTP_INTERNAL_SERVER_ERROR;
    return !is_error &&
           (reason == fill->lookup.personal || sc_reasons[reason].kind == SC_KIND_LASTING);
}

/* As against the transfer, the store, or what the cache did with the request. */
static bool lies_in_answer(sc_reason reason)
{
    return (sc_reasons[reason].kind != SC_KIND_PASSING && reason != SC_REASON_SWITCHED_OFF) ||
           reason == SC_REASON_STATUS || reason == SC_REASON_EMPTY || reason == SC_REASON_BODY_END;
}

/* Where the fill goes if the visitor is owed the answer to the request as sent, or a refusal. */
static sc_fill_state after_loss(const sc_fill *fill)
{
    return sc_fill_may_be_discarded(&fill->lookup) && fill->output != SC_OUTPUT_SENT
               ? SC_FILL_DISCARDING
               : SC_FILL_PASSING;
}

static sc_fill_state lose_bet(const sc_fill *fill)
{
    sc_bet_note_unshared(&fill->lookup, &fill->incoming.page, apr_time_now());
    return after_loss(fill);
}

static void set_reason(sc_outcome *outcome, sc_reason reason)
{
    outcome->is_stored = reason == SC_NO_REASON;
    outcome->reason = reason;
    if (reason != SC_NO_REASON && sc_reasons[reason].kind == SC_KIND_BYPASS) {
        outcome->forward = SC_FWD_BYPASS;
    }
}

static uint64_t mark_of_reason(const sc_lookup *lookup, sc_reason reason)
{
    return sc_mix(lookup->bet.mark + reason);
}

/* Why its last answer could not be stored, if that lay in the page and is remembered. */
static sc_reason last_reason(const sc_lookup *lookup)
{
    sc_time now = apr_time_now();
    for (sc_reason each = SC_NO_REASON + 1;
         lookup->bet.is_known_uncacheable && each < SC_REASON_END; each++) {
        if (sc_reasons[each].kind == SC_KIND_LASTING &&
            sc_marks_has(&sc_the_segment->reasons, mark_of_reason(lookup, each), now)) {
            return each;
        }
    }
    return SC_NO_REASON;
}

void sc_fill_foresee(const sc_lookup *lookup, const sc_found_page *stale)
{
    sc_incoming incoming;
    sc_reason reason = last_reason(lookup);
    reason = reason != SC_NO_REASON ? reason : sc_response_check_ordinary(lookup, stale, &incoming);
    if (reason == SC_NO_REASON && sc_bet_taints(lookup, &incoming.page)) {
        reason = reason_for_taint(lookup);
    }
    set_reason(&lookup->context->outcome, reason);
}

/* Closes the fill with nothing stored, and wakes those who wait for it. */
static void give_up(sc_fill *fill, sc_reason reason, sc_fill_state next)
{
    sc_context *context = fill->lookup.context;
    set_reason(&context->outcome, reason);
    if (is_lasting(fill, reason)) {
        sc_time until = apr_time_now() + SC_UNCACHEABLE_FOR;
        sc_marks_set(&sc_the_segment->uncacheable, fill->lookup.bet.mark, until);
        sc_marks_set(&sc_the_segment->reasons, mark_of_reason(&fill->lookup, reason), until);
    }
    enter(fill, lies_in_answer(reason) && lose_bet(fill) == SC_FILL_DISCARDING ? SC_FILL_DISCARDING
                                                                               : next);
    if (context->purpose.origin == SC_FROM_PREFETCH) {
        sc_counters_add(sc_the_segment->counters, SC_COUNT_PREFETCHES_LOST, 1);
    }
    if (reason == SC_REASON_PURGED || fill->lookup.r->connection->aborted) {
        sc_inflight_pass_on(&fill->inflight);
    }
    sc_inflight_end(&fill->inflight);
    sc_redis_pages_end(&fill->lookup, false);
}

void sc_fill_abandon(sc_fill *fill, sc_reason reason)
{
    if (sc_fill_is_open(fill)) {
        give_up(fill, reason, SC_FILL_PASSING);
    }
}

static void open_body(sc_fill *fill)
{
    sc_outcome *outcome = &fill->lookup.context->outcome;
    outcome->reason = find_taint(fill);
    outcome->is_stored = outcome->reason == SC_NO_REASON;
    enter(fill, outcome->is_stored ? SC_FILL_STORING : SC_FILL_PROVING);
    sc_speculative_note_page(&fill->lookup, &fill->incoming.page);
    sc_buffers_reserve(&fill->incoming.body, (size_t)SC_MAX(fill->incoming.declared_length, 0));

    /* The application was not shown the client's conditions. */
    if (outcome->is_stored &&
        sc_conditions_say_unchanged(&fill->lookup.conditions, &fill->incoming.page)) {
        fill->output = SC_OUTPUT_HELD;
    }
}

static void take_headers(sc_fill *fill)
{
    fill->incoming.page.made = fill->made;
    sc_reason reason = sc_response_check_headers(&fill->own, &fill->incoming);
    if (reason != SC_NO_REASON || fill->lookup.r->header_only) {
        give_up(fill, reason != SC_NO_REASON ? reason : SC_REASON_HEAD, SC_FILL_PASSING);
    } else if (sc_bet_is_lost_by(&fill->lookup, &fill->incoming.page)) {
        give_up(fill, SC_REASON_AS_SENT, lose_bet(fill));
    } else {
        open_body(fill);
    }
}

void sc_fill_check_headers(sc_fill *fill)
{
    if (fill->incoming.page.headers[SC_HEADERS_OUT] == NULL) {
        sc_own_headers_take(&fill->own, &fill->incoming); /* the snapshot filter was taken out */
    }
    if (sc_fill_is_open(fill)) {
        take_headers(fill);
    }
    if (!sc_lookup_is_shadow(&fill->lookup)) {
        sc_own_headers_drop_cookies(&fill->own, fill->state == SC_FILL_STORING);
    }
}

void sc_fill_inspect(sc_fill *fill, sc_span bytes)
{
    sc_storable_inspect(&fill->incoming, bytes);
}

void sc_fill_add(sc_fill *fill, sc_span bytes)
{
    if (fill->incoming.body.length + bytes.length >
        sc_config_max_object(fill->lookup.context->config)) {
        sc_fill_abandon(fill, SC_REASON_TOO_LARGE);
    } else {
        sc_buffers_reserve(&fill->incoming.body, bytes.length);
        sc_text_add_span(&fill->incoming.body, bytes);
    }
}

static uint32_t cost_so_far(const sc_fill *fill)
{
    sc_time cost = apr_time_now() - fill->own.asked_at - fill->sending;
    return (uint32_t)SC_CLAMP(cost, 1, UINT32_MAX);
}

/* Returns false if the page is not worth storing. */
static bool adapt_lifetime(sc_fill *fill)
{
    sc_context *context = fill->lookup.context;
    const sc_lifetime_range *range = sc_config_adaptive(context->config);
    sc_freshness *freshness = &fill->incoming.page.freshness;
    if (range == NULL || !freshness->is_configured) {
        return true;
    }
    uint32_t body_hash = (uint32_t)sc_hash(fill->incoming.body.data, fill->incoming.body.length, 0);
    context->outcome.lifetime = sc_lifetimes_choose(
        &sc_the_segment->lifetimes, context->outcome.page, body_hash, range, freshness->stored_at);
    freshness->fresh_until = freshness->stored_at + context->outcome.lifetime;
    fill->incoming.head = sc_page_encode(fill->lookup.r->pool, &fill->incoming.page);
    return context->outcome.lifetime > 0;
}

static bool index_body(sc_fill *fill, sc_new_page *new_page)
{
    const sc_context *context = fill->lookup.context;
    sc_page *page = &fill->incoming.page;
    apr_pool_t *pool = fill->lookup.r->pool;
    if (!sc_page_is_frame(page) && context->fragment == NULL) {
        return true;
    }
    bool is_sound = sc_esi_prepare(pool, page, &new_page->body, context->config->keys.is_litespeed);
    new_page->head = fill->incoming.head = sc_page_encode(pool, page);
    return is_sound && new_page->head.length <= SC_MAX_HEAD_LENGTH;
}

static sc_reason insert(sc_fill *fill)
{
    uint32_t spent = cost_so_far(fill);
    sc_counters_add(sc_the_segment->counters, SC_COUNT_SPENT, spent);
    /* A 304 says nothing of what the page costs. */
    uint32_t earlier_cost = fill->incoming.is_confirmed ? fill->stale.found->ref.cost : 0;
    sc_new_page page = {&fill->incoming.page, fill->incoming.head,
                        sc_text_span(&fill->incoming.body), .cost = earlier_cost,
                        .took = SC_MAX(earlier_cost, spent)};
    if (!index_body(fill, &page)) {
        return SC_REASON_BROKEN;
    }
    sc_insert_describe(&fill->lookup, &page);
    if (!adapt_lifetime(fill)) {
        return SC_REASON_UNUSED;
    }
    page.head = fill->incoming.head;
    return sc_insert(&fill->lookup, &fill->inflight, &page);
}

/* What must hold of whatever enters the store. */
static bool is_fit_to_insert(const sc_fill *fill)
{
    const sc_lookup *lookup = &fill->lookup;
    return SC_ASSERT(fill->state == SC_FILL_STORING) && SC_ASSERT(fill->incoming.head.length > 0) &&
           SC_ASSERT(!lookup->r->header_only) && SC_ASSERT(lookup->context->fill == fill) &&
           SC_ASSERT(lookup->personal == SC_NO_REASON || fill->incoming.page.freshness.is_shared) &&
           SC_ASSERT(sc_page_header(&fill->incoming.page, "Set-Cookie") == NULL) &&
           SC_ASSERT(!fill->incoming.is_confirmed || fill->stale.may_confirm);
}

void sc_fill_commit(sc_fill *fill)
{
    sc_reason reason = sc_response_check_body(&fill->own, &fill->incoming);
    if (reason != SC_NO_REASON) {
        sc_fill_abandon(fill, reason);
        return;
    }
    bool may_bet = sc_bet_note_shared(&fill->lookup, &fill->incoming.page, apr_time_now());
    reason = find_taint(fill);
    if (reason == SC_NO_REASON) {
        reason = is_fit_to_insert(fill) ? insert(fill) : SC_REASON_BROKEN;
    } else if (may_bet) {
        sc_inflight_pass_on(&fill->inflight); /* to one who has waited for this proof */
    }
    if (reason != SC_NO_REASON) {
        give_up(fill, reason, SC_FILL_PROVED);
        return;
    }
    enter(fill, SC_FILL_STORED);
    sc_inflight_end(&fill->inflight);
    sc_redis_pages_end(&fill->lookup, true);
    sc_counters_add(sc_the_segment->counters, SC_COUNT_STORES, 1);
}

void sc_fill_fail(sc_fill *fill, int status, bool is_unanswered)
{
    sc_reason personal = fill->lookup.personal;
    sc_own_headers_take(&fill->own, &fill->incoming);
    sc_own_headers_drop_cookies(&fill->own, false);
    fill->incoming.page.status = is_unanswered ? HTTP_BAD_GATEWAY : status;
    fill->lookup.bet.may_ask_again &= !is_unanswered;
    sc_fill_abandon(fill, personal != SC_NO_REASON ? personal : SC_REASON_STATUS);
}

/* The next handler may be told of all that this one saw. It sees no more than this one did. */
void sc_fill_hand_over(sc_fill *fill)
{
    fill->lookup.context->is_tainted |= fill->lookup.bet.is_tainted;
    if (fill->lookup.bet.may_ask_again) {
        sc_bet_note_need(&fill->lookup, apr_time_now());
    }
    give_up(fill, SC_REASON_AS_SENT, after_loss(fill));
}

void sc_fill_cut_short(sc_fill *fill)
{
    enter(fill, SC_FILL_CUT_SHORT);
    fill->lookup.r->connection->aborted = fill->state == SC_FILL_CUT_SHORT;
}
