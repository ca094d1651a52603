#include "httpd/handler.h"

#include "http/key/accept.h"
#include "httpd/audit/check.h"
#include "httpd/deliver/serve.h"
#include "httpd/esi/esi.h"
#include "httpd/fetch/bet.h"
#include "httpd/fetch/fill.h"
#include "httpd/fetch/miss.h"
#include "httpd/fetch/redis_pages.h"
#include "httpd/hooks.h"
#include "httpd/maintenance/notify.h"
#include "httpd/process/segment.h"
#include "httpd/process/workers.h"
#include "httpd/records/derive.h"
#include "httpd/records/provide.h"
#include "httpd/request/dry_run.h"
#include "httpd/speculation/request.h"

/* Under a stream of purges no copy is stored, and waiters would make theirs one by one. */
#define MOST_WAITS 3

/* Nothing is planned for a hit, unless its body proves to have gone. */
static void plan_bet(sc_lookup *lookup, const sc_finding *finding)
{
    sc_bet_plan(lookup, finding->found, finding->now);
}

/* A personal request seldom gets a page that others may have, unless pages are assembled. */
static bool may_get_anothers_copy(const sc_lookup *lookup, const sc_finding *finding)
{
    return lookup->personal == SC_NO_REASON || finding->found != NULL ||
           sc_context_has_esi(lookup->context);
}

/* Requests that will probably get the same variant wait for each other. */
static sc_inflight_result join_inflight(const sc_lookup *lookup, const sc_finding *finding,
                                        sc_inflight *inflight)
{
    sc_time patience = sc_config_wait(lookup->context->config);
    *inflight = (sc_inflight){0};
    if (patience == 0 || lookup->context->dry_run != NULL || !lookup->bet.is_worth_waiting_for ||
        finding->forward == SC_FWD_REQUEST || !may_get_anothers_copy(lookup, finding)) {
        return SC_INFLIGHT_NONE;
    }
    bool is_browser = sc_is_browser(lookup->request.headers);
    return sc_inflight_begin(sc_the_segment->inflight_table,
                             lookup->name.hash ^ lookup->variant_hint ^
                                 (is_browser ? UINT32_MAX : 0),
                             finding->now, finding->now + patience, inflight);
}

static int ask_application(sc_lookup *lookup, const sc_finding *finding, sc_inflight inflight)
{
    sc_context *context = lookup->context;
    context->outcome.forward = finding->forward == SC_FWD_NONE ? SC_FWD_URI_MISS : finding->forward;
    context->outcome.reason = SC_NO_REASON;
    if (context->dry_run != NULL) {
        sc_fill_foresee(lookup, finding->found);
        return sc_dry_run_end(context, lookup->r, SC_END_ASKED);
    }
    if (lookup->r->header_only) {
        sc_inflight_end(&inflight); /* it will store nothing */
    }
    sc_check_cookies(lookup, finding->now);
    return sc_miss_run(lookup, finding->found, inflight);
}

/* Returns DECLINED if no other server has the page for this request. */
static int ask_cluster(sc_lookup *lookup, const sc_finding *finding, sc_inflight *inflight)
{
    return finding->forward == SC_FWD_REQUEST
               ? DECLINED
               : sc_redis_pages_answer(lookup, finding->found, inflight);
}

static int get_new_copy(sc_lookup *lookup, const sc_finding *finding, sc_inflight inflight)
{
    int result = ask_cluster(lookup, finding, &inflight);
    return result != DECLINED ? result : ask_application(lookup, finding, inflight);
}

static bool is_within(const sc_lookup *lookup, const sc_finding *finding, sc_time window)
{
    return finding->forward == SC_FWD_STALE &&
           sc_lookup_may_serve_stale(lookup, finding->found, window, finding->now);
}

static int check_or_serve(const sc_lookup *lookup, const sc_finding *finding)
{
    int result = sc_check_hit(lookup, finding->found, finding->now);
    return result != DECLINED ? result : sc_serve_hit(lookup, finding->found, finding->now);
}

static bool may_serve(const sc_lookup *lookup, const sc_finding *finding)
{
    return finding->forward == SC_FWD_NONE ||
           (is_within(lookup, finding, sc_lookup_windows(lookup, finding->found).revalidate) &&
            sc_notify_stale(lookup, finding->found, finding->now));
}

/* Returns DECLINED if the request has to wait or to go on to the application. */
static int serve_stored(sc_lookup *lookup, sc_finding *finding)
{
    for (int looks = 1; may_serve(lookup, finding); looks++) {
        int result = check_or_serve(lookup, finding);
        if (result != DECLINED || looks == SC_MOST_LOOKS) {
            return result;
        }
        *finding = sc_lookup_find(lookup); /* its body has gone since it was found */
    }
    return DECLINED;
}

static int serve_stale(const sc_lookup *lookup, const sc_finding *finding, sc_time window)
{
    return is_within(lookup, finding, window) ? check_or_serve(lookup, finding) : DECLINED;
}

/* The application has been asked for this fragment in vain, so the audit does not ask it again. */
static bool stands_in_for_fragment(const sc_lookup *lookup, const sc_finding *finding)
{
    const sc_fragment_state *fragment = lookup->context->fragment;
    return fragment != NULL && fragment->has_failed &&
           is_within(lookup, finding, sc_lookup_windows(lookup, finding->found).error) &&
           sc_check_trusts(lookup, finding->found, finding->now);
}

/* Waits, and looks again. Returns whether it makes sense to wait for another request after that. If
 * the page was made and not stored, each waiter would only be the next to make it. */
static bool wait_for(sc_lookup *lookup, sc_finding *finding, const sc_inflight *inflight,
                     sc_time deadline, bool *has_ended)
{
    sc_outcome *outcome = &lookup->context->outcome;
    sc_wait_result result = sc_inflight_wait(sc_the_segment->inflight_table, inflight,
                                             sc_workers_most() / 2, apr_time_now, deadline);
    sc_time started = finding->now;
    uint32_t hint = lookup->variant_hint;
    outcome->forward = finding->forward;
    *finding = sc_lookup_find(lookup);
    outcome->waited += result == SC_WAIT_CROWDED ? 0 : SC_MAX(finding->now - started, 1);
    *has_ended = result == SC_WAIT_ENDED;
    return result == SC_WAIT_ORPHANED || (*has_ended && lookup->variant_hint != hint);
}

static int wait_or_fetch(sc_lookup *lookup, sc_finding *finding)
{
    sc_time deadline = finding->now + sc_config_wait(lookup->context->config);
    sc_inflight inflight;
    for (int waits = 1; join_inflight(lookup, finding, &inflight) == SC_INFLIGHT_THEIRS; waits++) {
        int result =
            serve_stale(lookup, finding, sc_lookup_windows(lookup, finding->found).revalidate);
        if (result != DECLINED) {
            return result;
        }
        bool has_ended;
        bool may_wait_again =
            wait_for(lookup, finding, &inflight, deadline, &has_ended) && waits < MOST_WAITS;
        result = serve_stored(lookup, finding);
        if (result == DECLINED && !may_wait_again && !has_ended) {
            result = serve_stale(lookup, finding, sc_lookup_windows(lookup, finding->found).error);
        }
        if (result != DECLINED) {
            return result;
        }
        plan_bet(lookup, finding);
        if (!may_wait_again) {
            return get_new_copy(lookup, finding, (sc_inflight){0});
        }
    }
    /* The page may have come between the look and the claim. */
    if (inflight.cell != NULL && (*finding = sc_lookup_find(lookup)).forward == SC_FWD_NONE) {
        sc_inflight_end(&inflight);
        int result = serve_stored(lookup, finding);
        if (result != DECLINED) {
            return result;
        }
    }
    return get_new_copy(lookup, finding, inflight);
}

/* A sitemap's page is asked for so that it suits all clients, but one for browsers will do. */
static bool is_warm_for_browsers(const sc_lookup *lookup)
{
    const sc_purpose *purpose = &lookup->context->purpose;
    if (purpose->origin != SC_FROM_WARMING || purpose->page != 0 ||
        sc_accept_kind_of(apr_table_get(lookup->request.headers, "Accept")) !=
            SC_ACCEPTS_ANYTHING) {
        return false;
    }
    sc_lookup browser = *lookup;
    apr_table_t *headers = apr_table_copy(lookup->r->pool, lookup->request.headers);
    apr_table_setn(headers, "Accept", "text/html");
    browser.request.headers = headers;
    return sc_lookup_find(&browser).forward == SC_FWD_NONE;
}

/* Nobody would wait for such a page, and its next visitor has it refreshed. */
static bool is_stale_page_of_sitemap(const sc_lookup *lookup, const sc_finding *finding)
{
    const sc_purpose *purpose = &lookup->context->purpose;
    return purpose->origin == SC_FROM_WARMING && purpose->page == 0 && !purpose->is_requested &&
           is_within(lookup, finding, sc_lookup_windows(lookup, finding->found).revalidate) &&
           finding->found->ref.expired_at == SC_NEVER;
}

/* A prefetch wants a new copy even of a fresh page. None is made if one is being made or has just
 * come, here or on another server. Until one variant of a page is stored, all have the same claim,
 * so with `may_wait` the request waits to see whether the one that is being made is its own. */
static int answer_maintenance(sc_lookup *lookup, sc_finding *finding, bool may_wait)
{
    sc_context *context = lookup->context;
    plan_bet(lookup, finding);
    if (lookup->bet.is_known_uncacheable && context->purpose.origin != SC_FROM_WARMING) {
        return HTTP_CONFLICT;
    }
    bool is_needless =
        finding->forward == SC_FWD_NONE
            ? context->purpose.origin != SC_FROM_PREFETCH
            : is_warm_for_browsers(lookup) || is_stale_page_of_sitemap(lookup, finding);
    finding->forward = finding->forward == SC_FWD_NONE ? SC_FWD_STALE : finding->forward;
    sc_inflight inflight;
    bool is_theirs =
        !is_needless && join_inflight(lookup, finding, &inflight) == SC_INFLIGHT_THEIRS;
    if (is_theirs && may_wait && lookup->variant_hint == 0) {
        bool has_ended;
        wait_for(lookup, finding, &inflight, finding->now + sc_config_wait(context->config),
                 &has_ended);
        return answer_maintenance(lookup, finding, false);
    }
    if (is_needless || is_theirs || ask_cluster(lookup, finding, &inflight) != DECLINED) {
        context->outcome = (sc_outcome){.forward = SC_FWD_REQUEST};
        return HTTP_NO_CONTENT;
    }
    if (context->purpose.origin != SC_FROM_WARMING) {
        sc_counters_add(sc_the_segment->counters,
                        context->purpose.origin == SC_FROM_PREFETCH ? SC_COUNT_PREFETCHES
                                                                    : SC_COUNT_REFRESHES,
                        1);
    }
    return ask_application(lookup, finding, inflight);
}

/* Every visitor gets the application's answer to the request as sent. */
static int answer_in_shadow(sc_lookup *lookup)
{
    if (lookup->context->purpose.origin != SC_FROM_VISITOR) {
        sc_context_bypass(lookup->context, SC_REASON_SHADOW);
        return HTTP_CONFLICT;
    }
    if (sc_context_defers(lookup->context) || lookup->context->is_speculative) {
        return DECLINED;
    }
    sc_finding finding = sc_lookup_find(lookup);
    bool is_fresh = finding.forward == SC_FWD_NONE;

    /* A page that may show its visitor's extras is a poor measure, so a plain request replaces it.
     */
    if (is_fresh && (!finding.found->page.made.has_extras || lookup->audit.has_extras)) {
        return sc_check_hit(lookup, finding.found, finding.now);
    }
    if (is_fresh ||
        is_within(lookup, &finding, sc_lookup_windows(lookup, finding.found).revalidate)) {
        sc_check_count_shadow_hit(lookup, finding.found);
    }
    plan_bet(lookup, &finding);
    sc_bet_pretend(lookup);
    return ask_application(lookup, &finding, (sc_inflight){0});
}

/* A hit ends at serve_stored. Each later step is taken if all before it have declined. */
static int answer(sc_lookup *lookup)
{
    sc_finding finding = sc_lookup_find(lookup);
    sc_provide_note(lookup);
    if (lookup->context->purpose.origin != SC_FROM_VISITOR) {
        return answer_maintenance(lookup, &finding,
                                  lookup->context->purpose.origin == SC_FROM_WARMING);
    }
    int result = stands_in_for_fragment(lookup, &finding)
                     ? sc_serve_hit(lookup, finding.found, finding.now)
                     : serve_stored(lookup, &finding);
    if (result != DECLINED) {
        return result;
    }
    plan_bet(lookup, &finding);
    if (sc_context_defers(lookup->context)) {
        lookup->context->fragment->is_unshared =
            lookup->bet.is_known_uncacheable ||
            (lookup->personal != SC_NO_REASON && finding.found == NULL);
        return DONE;
    }
    if (lookup->context->is_speculative) {
        return sc_speculative_may_generate(lookup, finding.found != NULL, finding.now)
                   ? wait_or_fetch(lookup, &finding)
                   : DECLINED;
    }
    if (finding.forward != SC_FWD_REQUEST && !sc_lookup_is_protected(lookup)) {
        result = sc_derive(lookup, finding.found, finding.now);
    }
    if (result != DECLINED) {
        return result;
    }
    if (lookup->request.wishes.only_if_cached) {
        sc_context_bypass(lookup->context, SC_REASON_CLIENT);
        return HTTP_GATEWAY_TIME_OUT;
    }
    return wait_or_fetch(lookup, &finding);
}

static bool is_ours_to_answer(const request_rec *r, sc_context *context)
{
    if (!context->may_use_cache) {
        return false;
    }
    if (r->main != NULL) {
        if (context->fill != NULL) {
            sc_fill_abandon(context->fill, SC_REASON_INCLUDES);
        }
        return false;
    }
    /* A rewrite in a directory comes here twice, the first time before its target's Require. */
    bool is_our_own_call = context->fill != NULL && context->fill->lookup.r == r;
    if (is_our_own_call || strcmp(r->handler, "redirect-handler") == 0) {
        return false;
    }
    if (r->status != HTTP_OK) {
        context->may_use_cache = false; /* an ErrorDocument */
        return false;
    }
    return true;
}

static int answer_with(sc_lookup *lookup, request_rec *r, sc_context *context)
{
    sc_reason bypass = sc_lookup_make(r, context, lookup);
    if (bypass != SC_NO_REASON) {
        sc_context_bypass(context, bypass);
        return context->purpose.origin == SC_FROM_VISITOR ? DECLINED : HTTP_CONFLICT;
    }
    if (sc_lookup_is_shadow(lookup)) {
        return answer_in_shadow(lookup);
    }
    int result = sc_lookup_is_protected(lookup) ? sc_check_bypass(lookup) : DECLINED;
    return result != DECLINED ? result : answer(lookup);
}

static int answer_if_ours(request_rec *r, sc_context *context)
{
    if (!is_ours_to_answer(r, context)) {
        return DECLINED;
    }
    sc_lookup own;
    sc_lookup *lookup = &own;
    if (context->dry_run != NULL) {
        lookup = context->dry_run->lookup = apr_pcalloc(r->pool, sizeof *lookup);
    }
    return answer_with(lookup, r, context);
}

/* No other handler sees a speculative request, but for those that make a page for the cache. */
static int answer_or_refuse(request_rec *r, sc_context *context)
{
    int result = answer_if_ours(r, context);
    return result == DECLINED && context->is_speculative && context->fill == NULL &&
                   context->fragment == NULL && r->main == NULL &&
                   strcmp(r->handler, "redirect-handler") != 0
               ? sc_speculative_refuse(context, r)
               : result;
}

/* The only other handler that it may reach is mod_rewrite's, which starts its next request. */
static int answer_dry_run(request_rec *r, sc_context *context)
{
    int result = answer_or_refuse(r, context);
    if (context->dry_run->r != NULL) {
        return DONE;
    }
    if (strcmp(r->handler, "redirect-handler") == 0) {
        return DECLINED;
    }
    if (r->main != NULL) {
        return HTTP_SERVICE_UNAVAILABLE;
    }
    return sc_dry_run_end(context, r,
                          r->status != HTTP_OK ? SC_END_IN_HTTPD
                          : result == DECLINED ? SC_END_PASSED
                                               : SC_END_REFUSED);
}

int sc_handle(request_rec *r)
{
    static const sc_esi_steps steps = {answer_or_refuse, sc_on_log};
    sc_context *context = sc_context_of(r);
    if (context == NULL) {
        return DECLINED;
    }
    if (context->dry_run != NULL) {
        if (sc_context_has_esi(context) && r->main == NULL) {
            sc_esi_withhold_conditions(context, r);
        }
        return answer_dry_run(r, context);
    }
    return sc_context_has_esi(context) || context->fragment != NULL
               ? sc_esi_handle(r, context, &steps)
               : answer_or_refuse(r, context);
}
