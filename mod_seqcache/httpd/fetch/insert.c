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
    outcome->cost = page->cost;
    outcome->size = (uint32_t)(lookup->name.key.length + page->head.length + page->body.length);

    page->route = sc_route_of(context)->id;
    page->purges = lookup->purges;
    page->windows = *sc_config_stale(context->config);
    page->is_ahead = context->purpose.origin == SC_FROM_PREFETCH;
}

sc_reason sc_insert(const sc_lookup *lookup, const sc_inflight *inflight, sc_new_page *page)
{
    if (!sc_lookup_is_shadow(lookup)) {
        sc_notify_made(lookup, page->page, page->route);
    }
    sc_speculative_note_storable(lookup, page->page->freshness.stored_at);
    page->is_awaited = sc_inflight_is_awaited(inflight);
    page->ranker = sc_tuned_ranker_take();
    sc_reason reason = sc_pages_insert(&sc_the_segment->cache, lookup->r->pool, &lookup->name, page,
                                       apr_time_now());
    sc_tuned_ranker_give_back(page->ranker);
    return reason;
}
