#include "httpd/fetch/insert.h"

#include "httpd/maintenance/notify.h"
#include "httpd/process/segment.h"
#include "httpd/process/tuned.h"
#include "learn/route_name.h"

void sc_keep_describe(const sc_lookup *lookup, sc_new_page *page)
{
    sc_exchange *exchange = lookup->exchange;
    sc_outcome *outcome = &exchange->outcome;
    outcome->page = sc_pages_id(sc_the_cache, &lookup->name, page->page);
    outcome->cost = page->cost;
    outcome->size = (uint32_t)(lookup->name.key.length + page->head.length + page->body.length);

    char folded[SC_ROUTE_NAME_SIZE];
    page->route = sc_route_id(sc_route_of(exchange, folded));
    page->purges = lookup->purges;
    page->windows = *sc_config_stale(exchange->config);
    page->is_ahead = exchange->purpose.origin == SC_FROM_PREFETCH;
}

sc_reason sc_keep(const sc_lookup *lookup, const sc_flight *flight, sc_new_page *page)
{
    sc_notify_made(lookup, page->page, page->route);
    page->is_awaited = sc_flight_is_awaited(flight);
    page->ranker = sc_tuned_ranker_take();
    sc_reason reason = sc_pages_keep(sc_the_cache, &lookup->name, page, apr_time_now());
    sc_tuned_ranker_give_back(page->ranker);
    return reason;
}
