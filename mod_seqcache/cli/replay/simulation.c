#include "cli/replay/simulation.h"

#include "cli/replay/baselines.h"
#include "learn/route_name.h"
#include "purge/purge.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define HIGHEST_PACK_RATIO 100

typedef struct {
    sc_job job; /* of a warmed page, only the facts */
    sc_warm_job warm_job;
    bool is_warming;
    uint64_t url;
    sc_time ends_at;
} running_fetch;

struct sc_simulation {
    sc_simulation_settings settings;
    sc_segment segment;
    void *memory;
    size_t segment_size;
    sc_miner *miner;
    sc_time next_round;    /* of the miner */
    uint32_t steps_queued; /* since its last */
    sc_future *future;     /* for a policy that knows it, else NULL */
    sc_planner *planner;   /* NULL without prefetch and warming */
    sc_warmer *warmer;
    sc_runs runs;
    sc_time next_purge; /* 0 before the first request */
    sc_time purged_at;  /* or 0 */
    running_fetch fetches[SC_MAX_FETCHES];
    size_t fetch_count;
    sc_simulation_result result;
};

const char *sc_simulation_parse_policy(apr_pool_t *pool, const char *text, sc_policy_choice *choice)
{
    return sc_policy_parse_among(pool, text, sc_baselines, choice);
}

static bool is_baseline(const sc_simulation *simulation, sc_baseline baseline)
{
    return simulation->settings.policy.kind == &sc_baselines[baseline];
}

const sc_flag sc_pack_ratio_flags[] = {
    {.option = {"pack-ratio", SC_VALUE_NUMBER, 0, 1, HIGHEST_PACK_RATIO, NULL},
     .placeholder = "X",
     .help = "how many times smaller packing makes a page, as in\n"
             "SeqCachePackRatio (default: 1)"},
    {.option = {0}}};

static uint64_t capacity_of(const sc_simulation_settings *settings)
{
    return (uint64_t)((double)settings->size * settings->pack_ratio);
}

/* The module's plan, but a record takes one slot, for its key and expiry, whatever it weighs. */
static sc_segment_plan plan_for(const sc_simulation_settings *settings)
{
    sc_segment_plan plan = sc_segment_plan_for(SC_CLAMP(settings->size, SC_MIN_SIZE, SC_MAX_SIZE),
                                               settings->max_entries);
    plan.store.capacity = capacity_of(settings);
    plan.store.slots = plan.store.entries;
    return plan;
}

static apr_status_t unmap_segment(void *data)
{
    sc_simulation *simulation = data;
    munmap(simulation->memory, simulation->segment_size);
    return APR_SUCCESS;
}

static bool start_warming(sc_simulation *simulation, apr_pool_t *pool)
{
    sc_segment *segment = &simulation->segment;
    sc_arena measure = {0};
    sc_runs_place(&simulation->runs, &measure);
    sc_arena block = sc_arena_within(apr_pcalloc(pool, measure.used + SC_CACHE_LINE));
    sc_runs_place(&simulation->runs, &block);
    simulation->warmer = sc_warmer_make(
        pool, &(sc_warmer_settings){&simulation->runs, simulation->planner, &segment->cache,
                                    &segment->candidates, &segment->model.history,
                                    simulation->settings.warm_rate, .is_on = true});
    return simulation->warmer != NULL;
}

sc_simulation *sc_simulation_make(apr_pool_t *pool, const sc_simulation_settings *settings)
{
    sc_simulation *simulation = apr_pcalloc(pool, sizeof *simulation);
    sc_segment_plan plan = plan_for(settings);
    simulation->settings = *settings;
    simulation->segment_size = sc_segment_size(&plan);
    simulation->memory = mmap(NULL, simulation->segment_size, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (simulation->memory == MAP_FAILED) {
        return NULL;
    }
    apr_pool_cleanup_register(pool, simulation, unmap_segment, apr_pool_cleanup_null);

    sc_segment *segment = &simulation->segment;
    sc_segment_attach(segment, simulation->memory, &plan);
    if (!sc_segment_format(segment, (uint64_t[]){settings->seed, ~settings->seed})) {
        return NULL;
    }
    sc_segment_configure(segment, pool, &settings->policy, &settings->mining);
    simulation->miner = sc_segment_make_miner(segment, pool);
    if (is_baseline(simulation, SC_ORACLE) || is_baseline(simulation, SC_STATIC)) {
        simulation->future = sc_future_make(pool);
    } else if (settings->prefetches || settings->warm_rate > 0) {
        simulation->planner = sc_planner_make(pool, &segment->candidates, simulation->miner,
                                              &segment->store, &segment->ranker);
    }
    bool warms = simulation->planner != NULL && settings->warm_rate > 0;
    return !warms || start_warming(simulation, pool) ? simulation : NULL;
}

static sc_name name_of(const uint64_t *url, uint32_t page)
{
    return (sc_name){{(const char *)url, sizeof *url}, page, *url >> 32};
}

static void tell_planner(sc_simulation *simulation, const sc_page_facts *facts, const uint64_t *url,
                         uint32_t usual_cost, sc_notice_kind kind)
{
    sc_notice notice = {*facts, kind, .order = {(const char *)url, sizeof *url}, usual_cost};
    notice.facts.rules = simulation->settings.prefetch;
    notice.facts.rules.rate *= simulation->settings.prefetches;
    notice.facts.site = simulation->warmer != NULL;
    if (simulation->planner != NULL) {
        sc_notice_send(&simulation->segment.candidates.notices, &notice);
    }
}

static sc_put_result keep(sc_simulation *simulation, const sc_fetch *fetch, uint32_t page,
                          uint32_t route, sc_ahead ahead)
{
    static const sc_notice_kind kinds[] = {[SC_NOT_AHEAD] = SC_NOTICE_MADE,
                                           [SC_PREFETCHED] = SC_NOTICE_FETCHED,
                                           [SC_WARMED] = SC_NOTICE_WARMED};
    sc_store *store = &simulation->segment.store;
    sc_time ttl = simulation->settings.ttl;
    sc_time fresh_until = ttl == SC_NEVER ? SC_NEVER : fetch->time + ttl;
    uint32_t cost = simulation->future != NULL
                        ? fetch->cost
                        : sc_costs_learn(&simulation->segment.costs, page, route, fetch->cost);
    sc_record record = {.name = name_of(&fetch->url, page),
                        .head = {(const char *)&fresh_until, sizeof fresh_until},
                        .weight = fetch->bytes,
                        .cost = cost,
                        .took = fetch->cost,
                        .route = route,
                        .useless_at = fresh_until,
                        .purges = sc_store_purges(store),
                        .ahead = ahead};
    sc_page_facts facts = {
        fetch->time,    fresh_until,         .page = page,        .group = record.name.group,
        .route = route, .cost = fetch->cost, .size = fetch->bytes};
    tell_planner(simulation, &facts, &fetch->url, cost, kinds[ahead]);
    return sc_store_put(store, &record, &simulation->segment.ranker, fetch->time);
}

static void begin_fetch(sc_simulation *simulation, running_fetch *next, sc_span order, sc_time now)
{
    memcpy(&next->url, order.data, sizeof next->url);
    next->warm_job.order = (sc_span){0};
    next->ends_at = now + next->job.facts.cost;
    simulation->fetch_count++;
    simulation->result.backend_time += next->job.facts.cost;
}

static void begin_prefetches(sc_simulation *simulation, sc_time now)
{
    running_fetch *next = &simulation->fetches[simulation->fetch_count];
    for (; simulation->fetch_count < sc_warmer_fetch_limits(simulation->warmer).all &&
           sc_planner_next(simulation->planner, now, true, &next->job);
         next++) {
        next->is_warming = false;
        begin_fetch(simulation, next, next->job.order, now);
        simulation->result.prefetches++;
    }
}

static bool may_warm(const sc_simulation *simulation)
{
    size_t warming = 0;
    for (size_t i = 0; i < simulation->fetch_count; i++) {
        warming += simulation->fetches[i].is_warming;
    }
    sc_fetch_limits most = sc_warmer_fetch_limits(simulation->warmer);
    return warming < most.warming && simulation->fetch_count < most.all;
}

static bool has_idle_workers(void)
{
    return true;
}

/* Takes the turns that fall before the next round. */
static void begin_warming(sc_simulation *simulation, sc_time now)
{
    sc_warmer *warmer = simulation->warmer;
    sc_warmer_update(warmer, has_idle_workers, now);
    for (sc_time turn; (turn = SC_MAX(sc_warmer_wake_time(warmer), now)) < now + SC_MINER_PERIOD &&
                       may_warm(simulation);) {
        running_fetch *next = &simulation->fetches[simulation->fetch_count];
        if (sc_warmer_next(warmer, &simulation->segment.ranker, turn, &next->warm_job)) {
            next->is_warming = true;
            next->job.facts = next->warm_job.facts;
            begin_fetch(simulation, next, next->warm_job.order, turn);
        }
    }
}

static void end_fetch(sc_simulation *simulation, const running_fetch *running, sc_time now)
{
    const sc_page_facts *facts = &running->job.facts;
    sc_fetch fetch = {running->ends_at, running->url, facts->size, facts->cost};
    bool is_stored = keep(simulation, &fetch, facts->page, facts->route,
                          running->is_warming ? SC_WARMED : SC_PREFETCHED) == SC_PUT_STORED;
    if (!running->is_warming) {
        sc_planner_finish(simulation->planner, &running->job, SC_JOB_DONE, now);
        return;
    }
    simulation->result.warmed += is_stored;
    sc_planner_read_notices(simulation->planner, now);
    sc_warmer_finish_page(simulation->warmer, &running->warm_job,
                          (sc_warm_report){is_stored ? SC_WARM_STORED : SC_WARM_NO_ROOM, true},
                          now);
}

static void end_fetches(sc_simulation *simulation, sc_time now)
{
    for (size_t i = simulation->fetch_count; i > 0; i--) {
        running_fetch *running = &simulation->fetches[i - 1];
        if (running->ends_at <= now) {
            end_fetch(simulation, running, now);
            *running = simulation->fetches[--simulation->fetch_count];
        }
    }
}

static void run_round(sc_simulation *simulation, sc_time now)
{
    if (simulation->planner != NULL) {
        end_fetches(simulation, now);
        sc_planner_read_notices(simulation->planner, now);
    }
    sc_miner_run(simulation->miner, now);
    if (simulation->planner != NULL) {
        begin_prefetches(simulation, now);
    }
    if (simulation->warmer != NULL) {
        begin_warming(simulation, now);
    }
    simulation->next_round = now / SC_MINER_PERIOD * SC_MINER_PERIOD + SC_MINER_PERIOD;
    simulation->steps_queued = 0;
}

/* The first of the maintenance process's rounds that has anything to do, but for mining. */
static sc_time next_busy_round(const sc_simulation *simulation)
{
    if (simulation->steps_queued > 0 || simulation->fetch_count > 0 ||
        (simulation->warmer != NULL && !sc_warmer_is_idle(simulation->warmer))) {
        return simulation->next_round;
    }
    sc_time wake =
        simulation->planner == NULL ? SC_NEVER : sc_planner_wake_time(simulation->planner);
    return wake == SC_NEVER ? SC_NEVER
                            : SC_MAX(simulation->next_round,
                                     wake / SC_MINER_PERIOD * SC_MINER_PERIOD + SC_MINER_PERIOD);
}

/* A log that counts in seconds bunches its requests, which must not overflow the rings. */
static void run_maintenance(sc_simulation *simulation, sc_time now)
{
    for (sc_time round; (round = next_busy_round(simulation)) <= now;) {
        run_round(simulation, round);
    }
    sc_time last_round = now / SC_MINER_PERIOD * SC_MINER_PERIOD;
    const sc_segment *segment = &simulation->segment;
    const sc_ring *smallest =
        simulation->planner != NULL ? &segment->candidates.notices : &segment->model.ring;
    if (simulation->steps_queued + SC_MAX_FETCHES >= smallest->capacity) {
        run_round(simulation, now);
    } else if (last_round >= simulation->next_round &&
               sc_miner_is_due(simulation->miner, last_round)) {
        run_round(simulation, last_round);
    }
    simulation->next_round = last_round + SC_MINER_PERIOD;
    end_fetches(simulation, now);
}

static bool matches_all(void *state, const sc_ref *ref)
{
    return true;
}

/* The first comes one interval after the first request. A gap in the log gets two at most. */
static void purge_if_due(sc_simulation *simulation, sc_time now)
{
    sc_time interval = simulation->settings.purge_interval;
    sc_cache *cache = &simulation->segment.cache;
    if (interval == 0) {
        return;
    }
    if (simulation->next_purge == 0) {
        simulation->next_purge = now + interval;
    }
    while (simulation->next_purge <= now) {
        sc_time due = simulation->purged_at = simulation->next_purge;
        if (simulation->future == NULL) {
            run_maintenance(simulation, due);
        }
        sc_purge_note_broad(cache, due);
        int64_t purged = sc_purge_matching(cache->store, matches_all, NULL, SC_REMOVE);
        sc_counters_add(cache->counters, SC_COUNT_PURGED, (uint64_t)SC_MAX(purged, 0));
        simulation->next_purge += SC_MAX((now - due) / interval, 1) * interval;
    }
}

static void add_waiting(sc_simulation *simulation, sc_time now, sc_time uncached, sc_time waited)
{
    sc_simulation_result *result = &simulation->result;
    result->uncached_time += uncached;
    result->waited_time += waited;
    if (simulation->purged_at != 0 && now < simulation->purged_at + SC_AFTER_PURGE) {
        result->uncached_after_purge += uncached;
        result->waited_after_purge += waited;
    }
}

static bool find_fresh(sc_simulation *simulation, const sc_fetch *fetch, uint32_t page)
{
    sc_store *store = &simulation->segment.store;
    sc_name name = name_of(&fetch->url, page);
    sc_ref refs[SC_MAX_VARIANTS];
    sc_time fresh_until;
    if (sc_store_find(store, &name, refs) == 0 ||
        !sc_store_read(store, &refs[0], 0, sizeof fresh_until, &fresh_until) ||
        fresh_until <= fetch->time) {
        return false;
    }
    sc_ahead ahead = sc_store_touch(store, &refs[0]);
    simulation->result.prefetch_hits += ahead == SC_PREFETCHED;
    if (ahead == SC_WARMED) {
        sc_time ttl = simulation->settings.ttl;
        sc_page_facts facts = {ttl == SC_NEVER ? fetch->time : fresh_until - ttl,
                               fresh_until,
                               .page = page,
                               .group = name.group,
                               .route = refs[0].route,
                               .cost = refs[0].took,
                               .size = fetch->bytes};
        tell_planner(simulation, &facts, &fetch->url, refs[0].cost, SC_NOTICE_READ);
        simulation->result.warmed_hits++;
    }
    return true;
}

/* A request for a page that is being fetched waits for the rest of that fetch. */
static bool join_fetch(sc_simulation *simulation, const sc_fetch *fetch, uint32_t page)
{
    for (size_t i = 0; i < simulation->fetch_count; i++) {
        const running_fetch *running = &simulation->fetches[i];
        if (running->job.facts.page == page) {
            add_waiting(simulation, fetch->time, 0,
                        SC_MIN(running->ends_at - fetch->time, running->job.facts.cost));
            return true;
        }
    }
    return false;
}

/* Returns whether it was a hit. */
static bool answer(sc_simulation *simulation, const sc_fetch *fetch, uint32_t page, uint32_t route)
{
    sc_simulation_result *result = &simulation->result;
    result->requests++;
    add_waiting(simulation, fetch->time, fetch->cost, 0);
    if (find_fresh(simulation, fetch, page) || join_fetch(simulation, fetch, page)) {
        result->hits++;
        return true;
    }
    add_waiting(simulation, fetch->time, 0, fetch->cost);
    result->backend_time += fetch->cost;
    if (fetch->bytes <= simulation->settings.max_object &&
        (!is_baseline(simulation, SC_STATIC) || sc_future_is_chosen(simulation->future))) {
        keep(simulation, fetch, page, route, SC_NOT_AHEAD);
    }
    return false;
}

static void take_step(sc_simulation *simulation, const sc_request *request, const sc_fetch *fetch)
{
    purge_if_due(simulation, request->time);
    run_maintenance(simulation, request->time);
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
    sc_ring_push(&simulation->segment.model.ring, &step);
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
    if (is_baseline(simulation, SC_ORACLE)) {
        simulation->segment.ranker = sc_oracle_ranker(future);
    } else if (is_baseline(simulation, SC_STATIC)) {
        sc_future_choose(future, capacity_of(&simulation->settings),
                         simulation->settings.max_object);
    }
    for (const sc_fetch *fetch; future != NULL && (fetch = sc_future_next(future)) != NULL;) {
        purge_if_due(simulation, fetch->time);
        answer(simulation, fetch, sc_future_page(future), 0);
    }
    return simulation->result;
}
