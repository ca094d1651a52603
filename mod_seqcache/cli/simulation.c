#include "cli/simulation.h"

#include "cli/yardsticks.h"
#include "learn/route_name.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

struct sc_simulation {
    sc_simulation_settings settings;
    sc_cache cache;
    void *segment;
    size_t segment_size;
    sc_miner *miner;
    sc_time next_round;    /* of the miner */
    uint32_t steps_queued; /* since its last */
    sc_future *future;     /* for a policy that knows it, else NULL */
    sc_simulation_result result;
};

const char *sc_simulation_parse_policy(apr_pool_t *pool, const char *text, sc_policy_choice *choice)
{
    return sc_policy_parse_among(pool, text, sc_yardsticks, choice);
}

static bool is_yardstick(const sc_simulation *simulation, sc_yardstick yardstick)
{
    return simulation->settings.policy.kind == &sc_yardsticks[yardstick];
}

/* The module's plan, but a record takes one slot, for its key and expiry, whatever it weighs. */
static sc_cache_plan plan_for(const sc_simulation_settings *settings)
{
    sc_cache_plan plan = sc_cache_plan_for(SC_CLAMP(settings->size, SC_MIN_SIZE, SC_MAX_SIZE),
                                           settings->max_entries);
    plan.store.capacity = settings->size;
    plan.store.slots = plan.store.entries;
    return plan;
}

static apr_status_t unmap_segment(void *data)
{
    sc_simulation *simulation = data;
    munmap(simulation->segment, simulation->segment_size);
    return APR_SUCCESS;
}

sc_simulation *sc_simulation_make(apr_pool_t *pool, const sc_simulation_settings *settings)
{
    sc_simulation *simulation = apr_pcalloc(pool, sizeof *simulation);
    sc_cache_plan plan = plan_for(settings);
    simulation->settings = *settings;
    simulation->segment_size = sc_cache_segment_size(&plan);
    simulation->segment = mmap(NULL, simulation->segment_size, PROT_READ | PROT_WRITE,
                               MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (simulation->segment == MAP_FAILED) {
        return NULL;
    }
    apr_pool_cleanup_register(pool, simulation, unmap_segment, apr_pool_cleanup_null);

    sc_cache *cache = &simulation->cache;
    sc_cache_attach(cache, simulation->segment, &plan);
    if (!sc_cache_format(cache, (uint64_t[]){settings->seed, ~settings->seed})) {
        return NULL;
    }
    sc_cache_configure(cache, pool, &settings->policy, &settings->mining);
    simulation->miner = sc_cache_make_miner(cache, pool);
    if (is_yardstick(simulation, SC_ORACLE) || is_yardstick(simulation, SC_STATIC)) {
        simulation->future = sc_future_make(pool);
    }
    return simulation;
}

/* Of the miner's rounds up to `now`, only the first and the last can have anything to do. A log
 * that counts in seconds bunches its requests, which must not overflow the ring. */
static void run_miner(sc_simulation *simulation, sc_time now)
{
    sc_time last_round = now / SC_MINER_PERIOD * SC_MINER_PERIOD;
    if (last_round < simulation->next_round &&
        simulation->steps_queued < simulation->cache.knowledge.ring.capacity) {
        return;
    }
    if (simulation->steps_queued > 0) {
        sc_miner_run(simulation->miner, SC_MIN(simulation->next_round, now));
    }
    if (last_round > simulation->next_round && sc_miner_is_due(simulation->miner, last_round)) {
        sc_miner_run(simulation->miner, last_round);
    }
    simulation->next_round = last_round + SC_MINER_PERIOD;
    simulation->steps_queued = 0;
}

static bool find_fresh(sc_store *store, const sc_name *name, sc_time now)
{
    sc_ref refs[SC_MAX_VARIANTS];
    sc_time fresh_until;
    if (sc_store_find(store, name, refs) == 0 ||
        !sc_store_read(store, &refs[0], 0, sizeof fresh_until, &fresh_until) ||
        fresh_until <= now) {
        return false;
    }
    sc_store_touch(store, &refs[0]);
    return true;
}

static void keep(sc_simulation *simulation, const sc_name *name, const sc_fetch *fetch,
                 uint32_t route)
{
    sc_time ttl = simulation->settings.ttl;
    sc_time fresh_until = ttl == SC_NEVER ? SC_NEVER : fetch->time + ttl;
    sc_record record = {.name = *name,
                        .head = {(const char *)&fresh_until, sizeof fresh_until},
                        .weight = fetch->bytes,
                        .cost = fetch->cost,
                        .route = route,
                        .useless_at = fresh_until};
    sc_store_put(&simulation->cache.store, &record, &simulation->cache.ranker, fetch->time);
}

/* Returns whether it was a hit. */
static bool answer(sc_simulation *simulation, const sc_fetch *fetch, uint32_t page, uint32_t route)
{
    sc_name name = {{(const char *)&fetch->url, sizeof fetch->url}, page, fetch->url >> 32};
    sc_simulation_result *result = &simulation->result;
    result->requests++;
    result->uncached_time += fetch->cost;
    if (find_fresh(&simulation->cache.store, &name, fetch->time)) {
        result->hits++;
        return true;
    }
    result->waited_time += fetch->cost;
    result->backend_time += fetch->cost;
    if (fetch->bytes <= simulation->settings.max_object &&
        (!is_yardstick(simulation, SC_STATIC) || sc_future_is_chosen(simulation->future))) {
        keep(simulation, &name, fetch, route);
    }
    return false;
}

static void take_step(sc_simulation *simulation, const sc_request *request, const sc_fetch *fetch)
{
    run_miner(simulation, request->time);
    sc_step step = {.time = request->time,
                    .session = request->session,
                    .former_session = request->former_session,
                    .cost = fetch->cost,
                    .size = fetch->bytes};
    sc_step_set_route(&step, request->route);
    if (request->cacheable) {
        step.page = sc_page_id((uint32_t)fetch->url, 0);
        step.kind = answer(simulation, fetch, step.page, step.route) ? SC_STEP_HIT : SC_STEP_MISS;
    }
    sc_ring_push(&simulation->cache.knowledge.ring, &step);
    simulation->steps_queued++;
}

void sc_simulation_feed(sc_simulation *simulation, const sc_request *request)
{
    sc_fetch fetch = {request->time,
                      sc_hash(request->url.data, request->url.length, simulation->settings.seed),
                      SC_MAX(request->bytes, 1), request->cost};
    if (simulation->future == NULL) {
        take_step(simulation, request, &fetch);
    } else if (request->cacheable && !sc_future_add(simulation->future, &fetch)) {
        fprintf(stderr, "seqcache: out of memory: policy %s must hold the whole log\n",
                simulation->settings.policy.text);
        exit(EXIT_FAILURE);
    }
}

sc_simulation_result sc_simulation_finish(sc_simulation *simulation)
{
    sc_future *future = simulation->future;
    if (is_yardstick(simulation, SC_ORACLE)) {
        simulation->cache.ranker = sc_oracle_ranker(future);
    } else if (is_yardstick(simulation, SC_STATIC)) {
        sc_future_choose(future, simulation->settings.size, simulation->settings.max_object);
    }
    for (const sc_fetch *fetch; future != NULL && (fetch = sc_future_next(future)) != NULL;) {
        answer(simulation, fetch, sc_future_page(future), 0);
    }
    return simulation->result;
}
