#include "httpd/maintenance/notify.h"

#include "http/fetch_request.h"
#include "httpd/maintenance/forwarding.h"
#include "httpd/process/segment.h"

#include <http_ssl.h>

#define UNFETCHABLE_FOR (10 * SC_MINUTE)

/* A maintenance process that has not been seen for this long is taken to be gone. */
#define MAINTENANCE_SILENCE (2 * SC_SECOND)

/* A refresh that has not worked is asked for again after this long. */
#define REMINDER_AFTER (2 * SC_SECOND)

void sc_notify_unfetchable(uint32_t page, sc_time now)
{
    sc_marks_set(&sc_the_segment->unfetchable, sc_mix(page), now + UNFETCHABLE_FOR);
}

/* The maintenance process is sent to the listener that the visitor reached, never to a host that it
 * named. Returns false if the page cannot be had that way. */
static bool write_order(const sc_lookup *lookup, const sc_page *page, sc_time now,
                        sc_notice *notice)
{
    request_rec *r = lookup->r;
    const sc_context *context = lookup->context;
    conn_rec *connection = r->connection;
    sc_fetch_request order = {connection->local_ip, connection->local_addr->port,
                              ap_ssl_conn_is_ssl(connection) != 0,
                              sc_resource_target(r->pool, &context->resource), .headers = {0}};
    if (context->cookies.keyed.length > 0 || context->authority.length > 0 ||
        lookup->personal == SC_REASON_CREDENTIALS || sc_forwarding_may_show(lookup, page) ||
        sc_marks_has(&sc_the_segment->unfetchable, sc_mix(notice->facts.page), now) ||
        !sc_fetch_request_headers(r->pool, &context->config->keys, lookup->request.headers,
                                  &page->variant, &order.headers)) {
        return false;
    }
    sc_span text = sc_fetch_request_encode(r->pool, &order);
    if (text.length > SC_MAX_ORDER_LENGTH) {
        return false;
    }
    notice->order = text;
    return true;
}

static bool is_html_for_browser(const sc_lookup *lookup, const sc_page *page)
{
    return lookup->context->purpose.origin == SC_FROM_VISITOR &&
           lookup->context->fragment == NULL && page->status == HTTP_OK &&
           sc_is_browser(lookup->request.headers) &&
           sc_span_starts_with(sc_span_of(page->content_type), "text/html");
}

static void list_page(const sc_lookup *lookup, const sc_page *page, uint32_t route, uint32_t took,
                      uint32_t usual_cost, sc_notice_kind kind)
{
    const sc_context *context = lookup->context;
    const sc_prefetch_rules *rules = sc_config_prefetch(context->config);
    const sc_warm_rules *warm = sc_config_warm(context->config);
    const sc_freshness *freshness = &page->freshness;
    bool speculates = sc_config_speculation(context->config) != NULL;
    if ((rules == NULL && warm == NULL && !speculates) || page->status >= HTTP_BAD_REQUEST ||
        freshness->fresh_until <= freshness->stored_at) {
        return;
    }
    const sc_outcome *outcome = &context->outcome;
    sc_time stale = sc_freshness_windows(freshness, sc_config_stale(context->config)).revalidate;
    sc_notice notice = {{freshness->stored_at, freshness->fresh_until,
                         rules != NULL ? *rules : sc_prefetch_defaults, outcome->page,
                         lookup->name.group, route, took, outcome->size,
                         .version = sc_server.version, .is_html = is_html_for_browser(lookup, page),
                         .stale_seconds = (uint32_t)SC_MIN(stale / SC_SECOND, UINT32_MAX)},
                        kind,
                        .former_page = kind == SC_NOTICE_WARMED ? context->purpose.page : 0,
                        .usual_cost = usual_cost};
    bool has_order = (rules != NULL || warm != NULL) &&
                     write_order(lookup, page, context->first->request_time, &notice);
    if (!has_order || rules == NULL) {
        notice.facts.rules.rate = 0;
    }
    if (has_order && warm != NULL) {
        notice.facts.site = sc_config_warm_site(lookup->r->server, warm);
    }
    if (has_order || speculates) {
        sc_notice_send(&sc_the_segment->candidates.notices, &notice);
    }
}

void sc_notify_made(const sc_lookup *lookup, const sc_new_page *page)
{
    sc_origin origin = lookup->context->purpose.origin;
    list_page(lookup, page->page, page->route, page->took, page->cost,
              origin == SC_FROM_VISITOR   ? SC_NOTICE_MADE
              : origin == SC_FROM_WARMING ? SC_NOTICE_WARMED
                                          : SC_NOTICE_FETCHED);
}

void sc_notify_read(const sc_lookup *lookup, const sc_found_page *found)
{
    list_page(lookup, &found->page, found->ref.route, found->ref.took, found->ref.cost,
              SC_NOTICE_READ);
}

static sc_warm_outcome outcome_of(const sc_context *context, const request_rec *last)
{
    const sc_outcome *outcome = &context->outcome;
    if (!sc_context_may_warm(context) || outcome->reason == SC_REASON_OFF) {
        return SC_WARM_OFF;
    }
    if (outcome->reason != SC_NO_REASON || outcome->is_stored) {
        return outcome->reason;
    }
    return last->status == HTTP_NO_CONTENT ? SC_WARM_PRESENT : SC_REASON_DIFFERS;
}

/* A request that httpd has answered by itself may still have run an error document. */
void sc_notify_warmed(const sc_context *context, const request_rec *last)
{
    const request_rec *first = context->first;
    bool has_asked =
        context->fill != NULL || (last->status != HTTP_NO_CONTENT && last->status != HTTP_CONFLICT);
    if (has_asked) {
        sc_counters_add(sc_the_segment->counters, SC_COUNT_WARM_SPENT,
                        (uint64_t)SC_MAX(apr_time_now() - first->request_time, 0));
    }
    if (sc_the_segment->runs != NULL) {
        sc_runs_report(sc_the_segment->runs, context->purpose.ticket,
                       (sc_warm_report){outcome_of(context, last), has_asked});
    }
}

bool sc_notify_stale(const sc_lookup *lookup, const sc_found_page *stale, sc_time now)
{
    sc_notice notice = {{.page = sc_pages_id(&sc_the_segment->cache, &lookup->name, &stale->page),
                         .group = lookup->name.group,
                         .cost = stale->ref.cost},
                        .kind = SC_NOTICE_STALE};
    if (now - SC_GET(sc_the_segment->header->fetcher_seen_at) > MAINTENANCE_SILENCE ||
        !write_order(lookup, &stale->page, now, &notice)) {
        return false;
    }
    uint64_t asked = sc_mix(notice.facts.page + sc_mix((uint64_t)stale->page.freshness.stored_at));
    if (lookup->context->dry_run == NULL &&
        !sc_marks_has(&sc_the_segment->refreshing, asked, now)) {
        sc_marks_set(&sc_the_segment->refreshing, asked, now + REMINDER_AFTER);
        sc_notice_send(&sc_the_segment->candidates.notices, &notice);
    }
    return true;
}
