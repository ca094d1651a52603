#include "httpd/request/log.h"

#include "http/fields/fields.h"
#include "httpd/process/segment.h"
#include "learn/route_name.h"

static void count_wait(const sc_context *context)
{
    const sc_outcome *outcome = &context->outcome;
    bool is_bypass = outcome->forward == SC_FWD_BYPASS || outcome->forward == SC_FWD_METHOD;
    if (context->purpose.origin == SC_FROM_VISITOR && context->fragment == NULL &&
        !context->is_speculative) {
        sc_counters_add_wait(sc_the_segment->counters,
                             outcome->is_served ? SC_WAIT_HIT
                             : is_bypass        ? SC_WAIT_BYPASS
                                                : SC_WAIT_MISS,
                             apr_time_now() - context->first->request_time);
    }
}

void sc_log_outcome(sc_context *context)
{
    request_rec *first = context->first;
    sc_context_count(context);
    count_wait(context);
    if (context->fragment != NULL && !APLOGrdebug(first)) {
        return; /* it has no line in the access log */
    }
    bool is_as_sent = context->cache_status != NULL && context->fill == NULL;
    const char *outcome =
        is_as_sent ? context->cache_status
                   : sc_cache_status(first->pool, &context->outcome, context->purpose.origin);
    sc_reason reason = context->outcome.reason;
    ap_log_rerror(APLOG_MARK, APLOG_DEBUG, 0, first, "%s %s: %s%s%s", first->method,
                  first->unparsed_uri, outcome,
                  reason == SC_NO_REASON ? "" : ". Remedy: ", sc_reasons[reason].remedy);
    for (request_rec *r = first; r != NULL; r = r->next) {
        apr_table_setn(r->subprocess_env, "seqcache", outcome);
    }
}

static void note_set_cookies(const apr_table_t *headers, sc_time now)
{
    if (apr_table_get(headers, "Set-Cookie") == NULL) {
        return;
    }
    SC_EACH_FIELD (field, headers) {
        if (ap_cstr_casecmp(field->key, "Set-Cookie") == 0) {
            sc_remedies_note_set_cookie(sc_the_segment, sc_cookie_set_by(field->val).name, now);
        }
    }
}

static bool is_step(const sc_context *context, const request_rec *last)
{
    return context->fragment == NULL && !ap_is_HTTP_ERROR(last->status) &&
           !sc_is_admin_page(last) && last->method_number != M_OPTIONS &&
           !sc_is_asset(sc_span_of(context->path), last->content_type);
}

sc_session_id sc_log_session(const request_rec *last)
{
    const sc_session_rules *rules = &sc_server.session;
    uint64_t seed = sc_the_segment->header->session_seed;
    sc_session_id id = sc_session_of(rules, last->headers_in, last->useragent_ip, seed);
    sc_session_follow(rules, last->headers_out, seed, &id);
    return id;
}

static void report_step(sc_context *context, const request_rec *last, bool is_aside)
{
    const sc_outcome *outcome = &context->outcome;
    /* A check is paid for by the audit's budget, and not by prefetch's. */
    bool is_hit = outcome->is_served || outcome->reason == SC_REASON_AUDIT ||
                  outcome->reason == SC_REASON_SHADOW;
    sc_session_id session = sc_log_session(last);
    sc_step step = {.time = last->request_time,
                    .session = session.current,
                    .former_session = session.former,
                    .page = outcome->page,
                    .cost = outcome->cost,
                    .size = outcome->size,
                    .lifetime = (float)outcome->lifetime / SC_SECOND,
                    .is_aside = is_aside,
                    .kind = outcome->page == 0 ? SC_STEP_UNCACHEABLE
                            : is_hit           ? SC_STEP_HIT
                                               : SC_STEP_MISS};
    sc_step_set_route(&step, sc_route_of(context)->name);
    sc_ring_push(&sc_the_segment->model.ring, &step);
}

/* While the cache is switched off, the model would learn that no page can be stored. */
void sc_log_step(sc_context *context, const request_rec *last)
{
    note_set_cookies(last->headers_out, last->request_time);
    bool is_aside = !is_step(context, last);
    if (context->purpose.origin == SC_FROM_VISITOR && !context->is_speculative &&
        (!is_aside || context->outcome.page != 0) && !sc_is_switched_off()) {
        report_step(context, last, is_aside);
    }
}
