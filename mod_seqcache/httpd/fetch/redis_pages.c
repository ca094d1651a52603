#include "httpd/fetch/redis_pages.h"

#include "cache/bodies.h"
#include "cluster/shared_pages.h"
#include "httpd/audit/check.h"
#include "httpd/deliver/serve.h"
#include "httpd/fetch/insert.h"
#include "httpd/fetch/portable_key.h"
#include "httpd/process/cluster.h"
#include "httpd/process/segment.h"

#define MISSES_TO_KNOW_A_ROUTE 5

/* A claim is given up by the maintenance process, so none is made while that is silent. */
#define MAINTENANCE_SILENCE (2 * SC_SECOND)

/* Between two looks for a page that another server is making. A pause grows with the wait. */
#define SHORTEST_PAUSE SC_MILLISECOND
#define LONGEST_PAUSE (50 * SC_MILLISECOND)
#define PAUSES_PER_WAIT 8

static bool is_cheaper_to_make(sc_context *context)
{
    const sc_routes *routes = &sc_the_segment->model.routes;
    uint32_t node = sc_node_of(sc_routes_map(routes), sc_route_of(context)->id);
    const sc_route *route = sc_routes_at(routes, node);
    return node != SC_OTHER_NODE && route->misses >= MISSES_TO_KNOW_A_ROUTE &&
           route->miss_cost < route->misses * SC_GET(sc_the_segment->membership->round_trip);
}

/* A page of the same handler on another server counts here as this server's own backend's. */
static void adopt(const sc_lookup *lookup, sc_shared_page *shared)
{
    if (!sc_page_is_by(&shared->page, lookup->request.handler) &&
        sc_portable_is_same_handler(lookup, &shared->page)) {
        shared->page.made.handler = lookup->request.handler;
        shared->head = sc_page_encode(lookup->r->pool, &shared->page);
    }
}

static bool is_wanted(const sc_lookup *lookup, const sc_found_page *own, sc_shared_page *shared,
                      sc_time now)
{
    const sc_freshness *freshness = &shared->page.freshness;
    adopt(lookup, shared);
    return sc_lookup_reuse(lookup, &shared->page, 0, now) == SC_REUSE_YES &&
           now < freshness->fresh_until &&
           (own == NULL || own->page.freshness.stored_at < freshness->stored_at);
}

/* The count of purges is taken first: one that comes later keeps the page out of the store. */
static bool fetch(sc_lookup *lookup, const sc_found_page *own, sc_shared_search *search,
                  sc_shared_page *shared)
{
    lookup->purges = sc_store_purges(&sc_the_segment->store);
    sc_member member = sc_cluster_borrow();
    bool is_found = sc_shared_fetch(&member, lookup->r->pool, search, apr_time_now(), shared);
    sc_cluster_give_back(&member);
    return is_found && is_wanted(lookup, own, shared, apr_time_now());
}

/* A request that has waited in vain gives its own claim up at once. The page may be one that cannot
 * be stored, and other servers would make it one after the other. */
static bool fetch_or_claim(sc_lookup *lookup, const sc_found_page *own, sc_shared_search *search,
                           sc_shared_page *shared)
{
    sc_context *context = lookup->context;
    sc_time begun_at = apr_time_now();
    search->claim_for = sc_config_wait(context->config);
    for (sc_time waited = 0; !fetch(lookup, own, search, shared);) {
        if (!search->is_claimed_elsewhere || search->position == 0 ||
            context->purpose.origin != SC_FROM_VISITOR || waited >= search->claim_for) {
            return false;
        }
        apr_sleep(SC_CLAMP(waited / PAUSES_PER_WAIT, SHORTEST_PAUSE, LONGEST_PAUSE));
        waited = llabs(apr_time_now() - begun_at);
        context->outcome.waited = waited;
    }
    return true;
}

static int use(sc_lookup *lookup, sc_shared_page *shared, sc_inflight *inflight)
{
    sc_context *context = lookup->context;
    sc_outcome *outcome = &context->outcome;
    bool is_for_visitor = context->purpose.origin == SC_FROM_VISITOR;
    sc_new_page page = {
        .page = &shared->page, .head = shared->head, .body = shared->body, .took = shared->cost};
    sc_insert_describe(lookup, &page);
    bool is_dry = context->dry_run != NULL;
    sc_reason reason = is_dry ? SC_NO_REASON : sc_insert(lookup, inflight, &page);
    if (reason == SC_REASON_PURGED || reason == SC_REASON_BUSY ||
        reason == SC_REASON_SWITCHED_OFF) {
        outcome->page = 0;
        return DECLINED;
    }
    sc_inflight_end(inflight);
    sc_redis_pages_end(lookup, false);
    sc_counters_add(sc_the_segment->counters, SC_COUNT_REDIS_HITS, !is_dry);
    if (!is_for_visitor) {
        sc_counters_add(sc_the_segment->counters, SC_COUNT_PREFETCHES, page.ahead == SC_PREFETCHED);
        return HTTP_NO_CONTENT;
    }
    sc_found_page found = {{.cost = shared->cost,
                            .weight = outcome->size,
                            .body_length = (uint32_t)shared->body.length},
                           shared->page};
    int result = sc_check_hit_with_body(lookup, &found, shared->body, apr_time_now());
    if (result != DECLINED) {
        return result;
    }
    if (!sc_pages_recode(lookup->r->pool, &found, sc_serve_coding(lookup, &found.page),
                         &shared->body)) {
        return DECLINED;
    }
    *outcome = (sc_outcome){.is_served = true, .is_from_redis = true, .waited = outcome->waited};
    return sc_serve_page(lookup, &found, sc_serve_bucket(lookup->r, shared->body), apr_time_now());
}

/* A 304 would send on the old body, of which only the purges that were made here are known to spare
 * it. That body is read after this. */
static sc_position position_for(const sc_found_page *own, sc_position newest)
{
    sc_position applied = atomic_load(&sc_the_segment->membership->applied);
    return own != NULL && own->page.freshness.has_validator ? SC_MIN(applied, newest) : newest;
}

int sc_redis_pages_answer(sc_lookup *lookup, const sc_found_page *own, sc_inflight *inflight)
{
    sc_context *context = lookup->context;
    request_rec *r = lookup->r;
    if (sc_server.redis == NULL || !sc_server.redis->shares || lookup->bet.is_known_uncacheable ||
        !sc_member_may_ask(sc_the_segment) || lookup->request.needs_origin ||
        is_cheaper_to_make(context)) {
        return DECLINED;
    }
    const char *start = lookup->name.key.data;
    sc_span common = {start,
                      (size_t)(lookup->key.audience.data - start) + lookup->key.audience.length};
    sc_shared_search search = {
        sc_shared_name_of(r->pool, common, sc_portable_key_of(lookup)), lookup->request.headers,
        .longest_body = SC_MIN(sc_config_max_object(context->config), SC_LARGEST_SHARED_BODY)};
    sc_shared_page shared;
    bool may_claim =
        inflight->cell != NULL && !r->header_only &&
        apr_time_now() - SC_GET(sc_the_segment->membership->caught_up_at) < MAINTENANCE_SILENCE;
    bool is_found =
        fetch(lookup, own, &search, &shared) ||
        (may_claim && search.position != 0 && fetch_or_claim(lookup, own, &search, &shared));
    context->upload =
        (sc_upload){search.name.hash, search.name.origin, search.name.common_length,
                    .has_claim = search.has_claim, .position = position_for(own, search.position)};
    int result = is_found ? use(lookup, &shared, inflight) : DECLINED;
    if (result != DECLINED) {
        return result;
    }
    if (search.is_claimed_elsewhere && context->purpose.origin != SC_FROM_VISITOR) {
        sc_inflight_pass_on(inflight);
        return HTTP_NO_CONTENT;
    }
    if (search.has_claim && context->outcome.waited > 0) {
        sc_shared_offer(sc_the_segment, &context->upload);
        context->upload.has_claim = false;
    }
    sc_counters_add(sc_the_segment->counters, SC_COUNT_REDIS_MISSES,
                    search.position != 0 && context->dry_run == NULL);
    return DECLINED;
}

void sc_redis_pages_end(const sc_lookup *lookup, bool is_stored)
{
    sc_upload *upload = &lookup->context->upload;
    sc_ref ref;
    if (is_stored && upload->position != 0 &&
        sc_store_peek(&sc_the_segment->store, lookup->name.group, lookup->context->outcome.page,
                      &ref)) {
        upload->entry = ref.entry;
        upload->version = ref.version;
    }
    if (upload->entry != 0 || upload->has_claim) {
        sc_shared_offer(sc_the_segment, upload);
    }
    *upload = (sc_upload){0};
}
