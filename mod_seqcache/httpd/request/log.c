#include "httpd/request/log.h"

#include "http/fields/fields.h"
#include "httpd/fetch/fill.h"
#include "httpd/process/segment.h"
#include "httpd/records/provide.h"
#include "httpd/records/verify.h"
#include "learn/route_name.h"

static void count_wait(const sc_exchange *exchange)
{
    const sc_outcome *outcome = &exchange->outcome;
    bool is_bypass = outcome->forward == SC_FWD_BYPASS || outcome->forward == SC_FWD_METHOD;
    if (exchange->purpose.origin == SC_FROM_VISITOR) {
        sc_tally_add_wait(sc_the_cache->tally,
                          outcome->is_served ? SC_WAIT_HIT
                          : is_bypass        ? SC_WAIT_BYPASS
                                             : SC_WAIT_MISS,
                          apr_time_now() - exchange->first->request_time);
    }
}

static void close_exchange(sc_exchange *exchange)
{
    request_rec *first = exchange->first;
    if (exchange->fill != NULL) {
        sc_fill_abandon(exchange->fill, SC_REASON_BROKEN); /* its end never came */
    }
    sc_exchange_count(exchange);
    count_wait(exchange);
    bool is_as_announced = exchange->is_announced && exchange->fill == NULL;
    const char *outcome =
        is_as_announced ? exchange->announcement : sc_exchange_describe(exchange, first->pool);
    sc_reason reason = exchange->outcome.reason;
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
            sc_remedies_note_set_cookie(sc_the_cache, sc_cookie_set_by(field->val).name, now);
        }
    }
}

static bool is_step(const sc_exchange *exchange, const request_rec *last)
{
    return !ap_is_HTTP_ERROR(last->status) && !sc_is_admin_page(last) &&
           last->method_number != M_OPTIONS &&
           !sc_is_asset(sc_span_of(exchange->path), last->content_type);
}

static sc_session_id session_of(const request_rec *last)
{
    const sc_session_rules *rules = &sc_server.session;
    uint64_t seed = sc_the_cache->header->session_seed;
    sc_session_id id = sc_session_of(rules, last->headers_in, last->useragent_ip, seed);
    sc_session_follow(rules, last->headers_out, seed, &id);
    return id;
}

static void report_step(const sc_exchange *exchange, const request_rec *last, bool is_aside)
{
    const sc_outcome *outcome = &exchange->outcome;
    sc_session_id session = session_of(last);
    sc_step step = {.time = last->request_time,
                    .session = session.current,
                    .former_session = session.former,
                    .page = outcome->page,
                    .cost = outcome->cost,
                    .size = outcome->size,
                    .lifetime = (float)outcome->lifetime / SC_SECOND,
                    .is_aside = is_aside,
                    .kind = outcome->page == 0   ? SC_STEP_UNCACHEABLE
                            : outcome->is_served ? SC_STEP_HIT
                                                 : SC_STEP_MISS};
    char folded[SC_ROUTE_NAME_SIZE];
    sc_step_set_route(&step, sc_route_of(exchange, folded));
    sc_ring_push(&sc_the_cache->knowledge.ring, &step);
}

int sc_record_request(request_rec *first)
{
    sc_exchange *exchange = sc_exchange_of(first);
    if (exchange == NULL || exchange->is_admin) {
        return DECLINED;
    }
    const request_rec *last = first;
    while (last->next != NULL) {
        last = last->next;
    }
    if (sc_exchange_is_on(exchange) && !sc_is_admin_page(last)) {
        close_exchange(exchange);
        sc_verify(exchange, last->status);
        sc_provide(exchange);
    }
    note_set_cookies(last->headers_out, last->request_time);
    bool is_aside = !is_step(exchange, last);
    if (exchange->purpose.origin == SC_FROM_VISITOR && (!is_aside || exchange->outcome.page != 0)) {
        report_step(exchange, last, is_aside);
    }
    return DECLINED;
}
