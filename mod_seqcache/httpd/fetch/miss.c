#include "httpd/fetch/miss.h"

#include "base/lists.h"
#include "cache/bodies.h"
#include "httpd/audit/check.h"
#include "httpd/deliver/filters.h"
#include "httpd/deliver/serve.h"
#include "httpd/fetch/bet.h"
#include "httpd/fetch/capture.h"
#include "httpd/fetch/litespeed.h"
#include "httpd/fetch/rerun.h"
#include "httpd/process/segment.h"
#include "httpd/speculation/request.h"

/* A 304 speaks of the application's body, not of what filters have made of it. Its headers for one
 * visitor would be stored under the old page's mark of sharing. */
static bool may_be_confirmed(const sc_fill *fill, const sc_page *page)
{
    const sc_lookup *lookup = &fill->lookup;
    return page->freshness.has_validator && page->status == HTTP_OK && page->made.is_known &&
           page->made.filters == fill->made.filters && !lookup->r->header_only &&
           lookup->personal == SC_NO_REASON && (lookup->parts == 0 || lookup->bet.expects_to_store);
}

/* The body is read now, since the page may be evicted while the application works. */
static void hold_stale_page(sc_fill *fill, const sc_found_page *stale)
{
    const sc_lookup *lookup = &fill->lookup;
    request_rec *r = lookup->r;
    bool may_confirm = may_be_confirmed(fill, &stale->page);
    bool may_fall_back =
        lookup->context->purpose.origin == SC_FROM_VISITOR &&
        sc_lookup_may_serve_stale(lookup, stale, sc_lookup_windows(lookup, stale).error,
                                  fill->own.asked_at);
    sc_span body;
    sc_found_page *held = apr_pmemdup(r->pool, stale, sizeof *stale);
    if ((may_confirm || may_fall_back) &&
        sc_pages_read_as(&sc_the_segment->cache, r->pool, held,
                         sc_serve_coding(lookup, &stale->page), &body)) {
        fill->stale = (sc_stale_page){held, body, may_confirm, may_fall_back};
    }
}

/* A 304 for the client would leave nothing to store, so the application gets the cache's
 * conditions in place of the client's, unless its answer is unlikely to be stored anyway. */
static void set_conditions(const sc_fill *fill)
{
    const sc_lookup *lookup = &fill->lookup;
    sc_conditions conditions = {0};
    if (fill->stale.may_confirm) {
        conditions = sc_conditions_for(&fill->stale.found->page);
    } else if (lookup->r->header_only || lookup->personal != SC_NO_REASON ||
               !lookup->bet.expects_to_store) {
        return;
    }
    sc_conditions_write(lookup->r->headers_in, &conditions);
}

/* Sends the stale page, with the headers of the 304, down the path of a new one. */
static int serve_confirmed(sc_fill *fill)
{
    request_rec *r = fill->lookup.r;
    sc_page page;
    sc_fill_confirm(fill, &page);
    sc_filters_skip_content(r, fill->snapshot_filter);
    sc_serve_headers(r, &page);
    for (int i = 0; i < sc_count_of(fill->own.set_cookies); i++) {
        apr_table_addn(r->err_headers_out, "Set-Cookie",
                       APR_ARRAY_IDX(fill->own.set_cookies, i, const char *));
    }
    ap_set_content_length(r, (apr_off_t)fill->stale.body.length);
    return sc_serve_body(r, sc_serve_bucket(r, fill->stale.body));
}

static int serve_fallback(sc_fill *fill, int status)
{
    sc_fill_fall_back(fill, status);
    return sc_serve_page(&fill->lookup, fill->stale.found,
                         sc_serve_bucket(fill->lookup.r, fill->stale.body), apr_time_now());
}

/* mod_proxy returns these when the application gave no answer at all. */
static bool is_unanswered(const request_rec *r, int result)
{
    return (result == HTTP_BAD_GATEWAY || result == HTTP_SERVICE_UNAVAILABLE ||
            result == HTTP_GATEWAY_TIME_OUT || !ap_is_HTTP_VALID_RESPONSE(result)) &&
           apr_table_get(r->notes, "proxy-error-override") == NULL;
}

static void note_failure(sc_fill *fill, int result)
{
    request_rec *r = fill->lookup.r;
    if (fill->output == SC_OUTPUT_NONE) {
        sc_fill_fail(fill, result, is_unanswered(r, result));
        return;
    }
    sc_fill_abandon(fill, SC_REASON_BROKEN);
    if (fill->lookup.context->has_sent_headers && !fill->lookup.context->is_held && !r->eos_sent) {
        sc_serve_cut_off(r); /* mod_proxy_fcgi just stops, and the client would wait for the rest */
    }
}

/* Some handlers leave their output in a buffer. It must pass the filters while they see only what
 * the handler did, and while the application can still be asked again. */
static int run_handler(sc_fill *fill)
{
    request_rec *r = fill->lookup.r;
    int result = ap_run_handler(r);
    bool must_end = fill->lookup.bet.stripped != 0 || fill->lookup.context->is_speculative;
    if ((result == OK || result == DONE) && must_end && r->next == NULL && !r->eos_sent) {
        ap_finalize_request_protocol(r);
    }
    if (fill->state == SC_FILL_CUT_SHORT) {
        r->connection->aborted = 0;
    }
    sc_restore(fill->stripping);
    sc_litespeed_purge(fill->lookup.context, r);
    return result;
}

/* The capture filters have done the rest, unless the answer was withheld or never came. */
static int conclude(sc_fill *fill, int result)
{
    const request_rec *r = fill->lookup.r;
    if (r->next != NULL) {
        return result; /* redirected internally: that request has had its own turn */
    }
    int status = result == OK || result == AP_FILTER_ERROR ? r->status : result;
    if (fill->output == SC_OUTPUT_NONE && !fill->lookup.context->has_sent_headers &&
        sc_fill_withholds(fill, status)) {
        return status == HTTP_NOT_MODIFIED ? serve_confirmed(fill) : serve_fallback(fill, status);
    }
    if (result != OK && result != DONE && result != SUSPENDED) {
        note_failure(fill, result);
    }
    return result;
}

static int ask_application(sc_fill *fill, const sc_found_page *stale)
{
    if (stale != NULL && sc_check_trusts(&fill->lookup, stale, fill->own.asked_at)) {
        hold_stale_page(fill, stale);
    }
    set_conditions(fill);
    sc_capture_insert(fill);
    int result = run_handler(fill);
    return conclude(fill, result);
}

static int ask_again_as_sent(const sc_lookup *lookup, const sc_checkpoint *checkpoint,
                             const sc_found_page *stale)
{
    sc_lookup again = *lookup;
    again.bet = sc_bet_as_sent(lookup);
    int result = sc_checkpoint_restore(checkpoint, lookup->r);
    return result != OK ? result : ask_application(sc_fill_begin(&again, (sc_inflight){0}), stale);
}

int sc_miss_run(const sc_lookup *lookup, const sc_found_page *stale, sc_inflight inflight)
{
    request_rec *r = lookup->r;
    sc_context *context = lookup->context;
    const sc_checkpoint *checkpoint =
        sc_fill_may_be_discarded(lookup) ? sc_checkpoint_take(r) : NULL;
    sc_outcome outcome = context->outcome;
    sc_fill *fill = sc_fill_begin(lookup, inflight);
    int result = ask_application(fill, stale);
    if (checkpoint == NULL || !sc_fill_is_lost(fill) || context->has_sent_headers) {
        return result;
    }
    if (context->is_speculative) {
        result = sc_checkpoint_restore(checkpoint, r);
        return result != OK ? result : sc_speculative_refuse(context, r);
    }
    ap_log_rerror(APLOG_MARK, APLOG_DEBUG, 0, r, "%s: %s with parts hidden, so it is asked as sent",
                  context->sent.url, sc_reasons[context->outcome.reason].token);
    context->outcome = outcome;
    return ask_again_as_sent(lookup, checkpoint, stale);
}
