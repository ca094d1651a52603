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
 * named. */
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
    memcpy(notice->order, text.data, text.length);
    notice->facts.order_length = (uint16_t)text.length;
    return true;
}

void sc_notify_made(const sc_lookup *lookup, const sc_page *page, uint32_t route)
{
    const sc_context *context = lookup->context;
    const sc_prefetch_rules *rules = sc_config_prefetch(context->config);
    const sc_freshness *freshness = &page->freshness;
    bool speculates = sc_config_speculation(context->config) != NULL;
    if ((rules == NULL && !speculates) || page->status >= HTTP_BAD_REQUEST ||
        freshness->fresh_until <= freshness->stored_at) {
        return;
    }
    const sc_outcome *outcome = &context->outcome;
    sc_notice notice = {{freshness->stored_at, freshness->fresh_until,
                         rules != NULL ? *rules : sc_prefetch_defaults, outcome->page,
                         lookup->name.group, route, outcome->cost, outcome->size, 0},
                        .kind = context->purpose.origin == SC_FROM_VISITOR ? SC_NOTICE_MADE
                                                                           : SC_NOTICE_FETCHED};
    bool is_fetched = rules != NULL && write_order(lookup, page, freshness->stored_at, &notice) &&
                      notice.facts.order_length <= SC_LISTED_ORDER_LENGTH;
    if (speculates && !is_fetched) {
        notice.facts.rules.rate = 0;
        notice.facts.order_length = 0;
    }
    if (speculates || notice.facts.order_length > 0) {
        sc_ring_push(&sc_the_segment->candidates.notices, &notice);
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
    if (!sc_marks_has(&sc_the_segment->refreshing, asked, now)) {
        sc_marks_set(&sc_the_segment->refreshing, asked, now + REMINDER_AFTER);
        sc_ring_push(&sc_the_segment->candidates.notices, &notice);
    }
    return true;
}
