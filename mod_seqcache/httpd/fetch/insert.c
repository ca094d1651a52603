#include "httpd/fetch/insert.h"

#include "httpd/maintenance/notify.h"
#include "httpd/process/segment.h"
#include "httpd/process/tuned.h"
#include "httpd/speculation/request.h"

void sc_insert_describe(const sc_lookup *lookup, sc_new_page *page)
{
    sc_context *context = lookup->context;
    sc_outcome *outcome = &context->outcome;
    outcome->page = sc_pages_id(&sc_the_segment->cache, &lookup->name, page->page);
    outcome->cost = page->took;
    outcome->size = (uint32_t)(lookup->name.key.length + page->head.length + page->body.length);

    page->route = sc_route_of(context)->id;
    if (page->cost == 0 && context->dry_run == NULL) {
        page->cost = sc_costs_learn(&sc_the_segment->costs, outcome->page, page->route, page->took);
    }
    page->purges = lookup->purges;
    page->windows = *sc_config_stale(context->config);
    page->ahead = context->purpose.origin == SC_FROM_PREFETCH  ? SC_PREFETCHED
                  : context->purpose.origin == SC_FROM_WARMING ? SC_WARMED
                                                               : SC_NOT_AHEAD;
}

sc_reason sc_insert(const sc_lookup *lookup, const sc_inflight *inflight, sc_new_page *page)
{
    if (sc_is_switched_off()) {
        return SC_REASON_SWITCHED_OFF; /* since the request began */
    }
    if (!sc_lookup_is_shadow(lookup)) {
        sc_notify_made(lookup, page);
    }
    sc_speculative_note_storable(lookup, page->page->freshness.stored_at);
    sc_warm_room room = lookup->context->purpose.room;
    const sc_ranker *ranker = sc_tuned_ranker_take();
    page->is_awaited = room == SC_ROOM_ANY || sc_inflight_is_awaited(inflight);
    page->ranker = room == SC_ROOM_FREE && !page->is_awaited ? &sc_free_room_ranker : ranker;
    sc_reason reason = sc_pages_insert(&sc_the_segment->cache, lookup->r->pool, &lookup->name, page,
                                       apr_time_now());
    sc_tuned_ranker_give_back(ranker);
    sc_counters_add(sc_the_segment->counters, SC_COUNT_WARMED,
                    page->ahead == SC_WARMED && reason == SC_NO_REASON);
    return reason;
}
