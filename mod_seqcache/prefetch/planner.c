#include "prefetch/planner.h"

#include "base/heap.h"

#include <math.h>
#include <string.h>

/* A fetch that has waited this long for its turn has missed its click. */
#define PATIENCE (10 * SC_SECOND)
#define REST_AFTER_FAILURE SC_MINUTE
#define LONGEST_FETCH (2 * SC_MINUTE)

#define TRAFFIC_HALF_LIFE (120 * SC_SECOND)
#define CLICK_HALF_LIFE (20 * SC_SECOND)
#define SUREST_CLICK 0.95

/* In a full cache prefetch also causes misses, which the accounts cannot tell from the others. */
#define FULL 0.9
#define SHARE_WHEN_FULL 0.85

/* The application counts as slow when pages take twice their usual time, which is a strain of 1.
 * Costs are padded, so that a quick page's jitter does not count. */
#define STRAIN_SMOOTHING 0.2
#define STRAIN_OF_FAILURE 3.0
#define STRAIN_HALF_LIFE (30 * SC_SECOND)
#define COST_PADDING (20.0 * SC_MILLISECOND)
#define COST_SMOOTHING 0.1F

/* Pages whose hints are looked at in one run of the miner. A busy page soon has another turn. */
#define MOST_HINTED 32

/* A sum that fades with time. */
typedef struct {
    double value;
    sc_time time;
} fading;

struct sc_planner {
    sc_candidates *candidates;
    const sc_miner *miner;
    sc_store *store;
    const sc_ranker *ranker;
    sc_heap heap; /* of pages by when they are about to expire */
    fading requests;
    fading strain;
    double share;       /* the latest budget heard of, for misses of pages that have none */
    sc_time paced_from; /* the rate allows a fetch for each of its periods since then */
    sc_prefetch_tuning tuning;
    sc_hinter hinter; /* without hints unless it gives them */
    uint32_t hinted;  /* pages in this run of the miner */
    sc_notice_listener listener;
    sc_inbox inbox;
    sc_jobs jobs;
    char order[SC_MAX_ORDER_LENGTH]; /* of the latest job */
};

static sc_prefetch_rules rules_of(const sc_planner *planner, const sc_page_facts *facts)
{
    return sc_prefetch_tune(&planner->tuning, facts->rules);
}

static double value_at(const fading *sum, sc_time now, sc_time half_life)
{
    return sum->value * exp2(-(double)SC_MAX(now - sum->time, 0) / (double)half_life);
}

static void add_strain(sc_planner *planner, double strain, sc_time now)
{
    double before = value_at(&planner->strain, now, STRAIN_HALF_LIFE);
    planner->strain = (fading){before + STRAIN_SMOOTHING * (strain - before), now};
}

bool sc_planner_is_strained(const sc_planner *planner, sc_time now)
{
    return value_at(&planner->strain, now, STRAIN_HALF_LIFE) >= 1;
}

void sc_planner_note_failure(sc_planner *planner, sc_time now)
{
    add_strain(planner, STRAIN_OF_FAILURE, now);
}

/* Early enough for the new copy to arrive in time, at the cost of a little of the old one's life.
 */
static sc_time refresh_time(const sc_listing *listing)
{
    sc_time lead = 2 * (sc_time)listing->usual_cost + 3 * SC_MINER_PERIOD;
    return listing->facts.fresh_until - SC_MIN(lead, sc_listing_span(listing) / 2);
}

/* A page that is made again leaves its old item behind. When those fill the heap, it is rebuilt. */
static size_t heap_capacity(const sc_candidates *candidates)
{
    return 2 * (size_t)sc_assoc_places(&candidates->assoc);
}

static void schedule_refresh(sc_planner *planner, const sc_listing *listing)
{
    sc_heap_push(&planner->heap,
                 (sc_heap_item){.time = refresh_time(listing), .number = listing->facts.page});
}

static void fill_heap(sc_planner *planner, sc_time now)
{
    const sc_candidates *candidates = planner->candidates;
    planner->heap.count = 0;
    for (uint32_t place = 0; place < sc_assoc_places(&candidates->assoc); place++) {
        const sc_listing *listing = sc_candidates_at(candidates, place);
        if (listing != NULL && listing->facts.fresh_until > now) {
            schedule_refresh(planner, listing);
        }
    }
}

/* The part of a fetch's cost that a visitor would otherwise wait for. It is wasted unless a session
 * goes on to the page, and then only until the next request that comes anyway, of which `demand`
 * are expected in the page's lifetime. */
static double chance_of(const sc_planner *planner, const sc_listing *listing, sc_time now,
                        bool *is_likely_next)
{
    const sc_history *history = &planner->miner->model->history;
    sc_scales scales = sc_history_scales(history);
    sc_page_terms page;
    sc_history_read(history, &scales, listing->facts.page, &page);

    double next =
        value_at(&(fading){page.terms[SC_TERM_NEXT], listing->expected_at}, now, CLICK_HALF_LIFE);
    double requests = value_at(&planner->requests, now, TRAFFIC_HALF_LIFE) * M_LN2 *
                      (double)sc_listing_span(listing) / TRAFFIC_HALF_LIFE;
    double share = SC_MAX(page.terms[SC_TERM_LONG] - 1, 0) / (scales.requests[SC_TERM_LONG] + 1);
    double demand = (share * requests + sc_listing_recent_demand(listing, now)) / 2;

    uint32_t by = rules_of(planner, &listing->facts).by;
    *is_likely_next = next > 0.5;
    return 1 - (1 - (by == SC_BY_REFRESH ? 0 : SC_MIN(next, SUREST_CLICK))) /
                   (1 + (by == SC_BY_RULES ? 0 : demand));
}

static bool is_wanting(sc_planner *planner, const sc_listing *listing, sc_time now)
{
    sc_ref ref;
    return now >= refresh_time(listing) ||
           !sc_store_peek(planner->store, listing->facts.group, listing->facts.page, &ref) ||
           ref.expired_at != SC_NEVER;
}

static void consider(sc_planner *planner, const sc_listing *listing, sc_time now)
{
    if (listing->facts.rules.rate == 0 || now < listing->resting_until ||
        !is_wanting(planner, listing, now)) {
        return;
    }
    bool is_likely_next;
    double chance = chance_of(planner, listing, now, &is_likely_next);
    if (chance >= rules_of(planner, &listing->facts).confidence &&
        sc_budget_wants(planner->candidates->budget, chance)) {
        sc_jobs_add(&planner->jobs, &(sc_job){listing->facts, .useful_until = now + PATIENCE,
                                              .saving = chance * listing->usual_cost,
                                              .is_likely_next = is_likely_next});
    }
}

static void follow_rules(sc_planner *planner, uint32_t from, sc_time now)
{
    sc_rule rules[SC_SUCCESSORS];
    const sc_mining *mining = &planner->miner->settings;
    size_t count = sc_rules_from(&planner->miner->model->rules, from, mining->support,
                                 mining->confidence, rules);
    if (planner->hinter.hints != NULL && planner->hinted++ < MOST_HINTED) {
        sc_hints_update(&planner->hinter, from, rules, count);
    }
    for (size_t i = 0; i < count; i++) {
        sc_listing *listing = sc_candidates_find(planner->candidates, rules[i].page);
        if (listing != NULL && rules_of(planner, &listing->facts).by != SC_BY_REFRESH) {
            listing->expected_at = now;
            consider(planner, listing, now);
        }
    }
}

static sc_time expiry_from(const sc_listing *listing, sc_time start)
{
    const sc_page_facts *facts = &listing->facts;
    return facts->fresh_until == SC_NEVER ? SC_NEVER
                                          : start + (facts->fresh_until - facts->made_at);
}

static bool is_full(const sc_store *store)
{
    sc_store_usage usage = sc_store_measure(store);
    return usage.entries == store->limits.entries ||
           (double)usage.bytes > FULL * (double)store->limits.capacity;
}

/* Follows what a cache without prefetch would have done with the request. */
static void keep_accounts(sc_planner *planner, sc_listing *listing, const sc_step *step)
{
    sc_budget *budget = planner->candidates->budget;
    bool would_miss =
        listing == NULL ? step->kind == SC_STEP_MISS : step->time >= listing->unaided_until;
    if (step->kind == SC_STEP_MISS) {
        sc_budget_spend(budget, step->cost);
    }
    if (would_miss) {
        double share = listing == NULL ? planner->share : rules_of(planner, &listing->facts).budget;
        sc_budget_earn(budget, is_full(planner->store) ? SHARE_WHEN_FULL * share : share,
                       step->cost, step->time);
    }
    if (would_miss && listing != NULL) {
        listing->unaided_until = expiry_from(listing, step->time);
    }
}

static void hear_step(void *state, const sc_step *step, sc_time now)
{
    sc_planner *planner = state;
    if (planner->share < 0) {
        return; /* nothing may be fetched ahead */
    }
    if (step->kind != SC_STEP_UNCACHEABLE) {
        sc_listing *listing = sc_candidates_find(planner->candidates, step->page);
        keep_accounts(planner, listing, step);
        planner->requests = (fading){value_at(&planner->requests, now, TRAFFIC_HALF_LIFE) + 1, now};
        if (listing != NULL) {
            sc_listing_count_request(listing, step->time);
        }
    }
    if (!step->is_aside) {
        follow_rules(planner, sc_step_source(step), now);
    }
}

static void update_listing(sc_planner *planner, sc_listing *listing, const sc_notice *notice,
                           sc_time now)
{
    const sc_page_facts *facts = &notice->facts;
    /* A visitor missed it before its time: it was evicted or purged, as it would have been anyway.
     * Fetching an evicted page is never taken to spare a miss, since another page made way. */
    if (notice->kind == SC_NOTICE_MADE && facts->made_at < listing->facts.fresh_until) {
        listing->unaided_until = 0;
    }
    if (listing->mean_cost == 0) {
        listing->mean_cost = (float)facts->cost;
    } else if (notice->kind != SC_NOTICE_READ) {
        double slowdown = log2((facts->cost + COST_PADDING) / (listing->mean_cost + COST_PADDING));
        add_strain(planner, SC_CLAMP(slowdown, -1, STRAIN_OF_FAILURE), now);
        listing->mean_cost += COST_SMOOTHING * ((float)facts->cost - listing->mean_cost);
    }
    bool is_html = listing->facts.is_html || facts->is_html; /* our own fetches are no browser's */
    listing->facts = *facts;
    listing->usual_cost = notice->usual_cost != 0 ? notice->usual_cost : facts->cost;
    listing->facts.is_html = is_html;
    sc_candidates_set_order(planner->candidates, listing, notice->order, now);
    if (facts->fresh_until == SC_NEVER) {
        return;
    }
    if (planner->heap.count < heap_capacity(planner->candidates)) {
        schedule_refresh(planner, listing);
    } else {
        fill_heap(planner, now);
    }
}

/* What is known of a page goes with it to its new key. */
static sc_listing *succeed(sc_planner *planner, const sc_notice *notice, sc_time now)
{
    const sc_listing *former = sc_candidates_find(planner->candidates, notice->former_page);
    if (former == NULL) {
        return NULL;
    }
    sc_listing known = *former;
    known.facts.page = notice->facts.page;
    sc_candidates_forget(planner->candidates, notice->former_page);
    sc_history_copy(&planner->miner->model->history, notice->former_page, notice->facts.page);
    sc_listing *listing = sc_candidates_add(planner->candidates, notice->facts.page, now);
    *listing = known;
    return listing;
}

static void hear_notice(sc_planner *planner, const sc_notice *notice, sc_time now)
{
    const sc_page_facts *facts = &notice->facts;
    if (notice->kind == SC_NOTICE_STALE) {
        sc_jobs_add(&planner->jobs,
                    &(sc_job){*facts, notice->order, true, now + PATIENCE, INFINITY, false});
        return;
    }
    planner->share = rules_of(planner, facts).budget;
    sc_listing *listing = sc_candidates_find(planner->candidates, facts->page);
    if (listing == NULL) {
        listing = notice->kind == SC_NOTICE_MADE || notice->kind == SC_NOTICE_READ
                      ? sc_candidates_add(planner->candidates, facts->page, now)
                      : succeed(planner, notice, now);
    }
    if (listing != NULL) {
        update_listing(planner, listing, notice, now);
    }
    if (planner->listener.hear != NULL) {
        planner->listener.hear(planner->listener.state, notice, now);
    }
}

void sc_planner_read_notices(sc_planner *planner, sc_time now)
{
    sc_ring *ring = &planner->candidates->notices;
    sc_notice notice;
    planner->hinted = 0;
    sc_candidates_settle(planner->candidates);
    for (uint32_t cells = ring->capacity;
         sc_notice_receive(ring, &planner->inbox, now, &cells, &notice);) {
        hear_notice(planner, &notice, now);
    }
}

static void consider_expiring_pages(sc_planner *planner, sc_time now)
{
    while (sc_heap_first_time(&planner->heap) <= now) {
        sc_heap_item due = sc_heap_pop(&planner->heap);
        const sc_listing *listing = sc_candidates_find(planner->candidates, due.number);
        if (listing != NULL && refresh_time(listing) == due.time) {
            consider(planner, listing, now);
        }
    }
}

/* Fetches that the rate would have allowed in the last period of the miner are not lost. */
static sc_time turn_of(const sc_planner *planner, const sc_job *job, sc_time now)
{
    sc_time period = SC_SECOND / SC_MAX(rules_of(planner, &job->facts).rate, 1);
    return SC_MAX(planner->paced_from + period,
                  now - SC_MINER_PERIOD + SC_MIN(period, SC_MINER_PERIOD));
}

/* If so, the job gets its order. */
static bool is_still_worthwhile(sc_planner *planner, sc_job *job, sc_time now)
{
    const sc_page_facts *facts = &job->facts;
    sc_listing *listing = sc_candidates_find(planner->candidates, facts->page);
    uint32_t cost = listing != NULL ? listing->usual_cost : 0;
    sc_candidate newcomer = {facts->page, facts->route, facts->size, cost, .is_ahead = true};
    sc_ref ref;
    if (listing == NULL || !is_wanting(planner, listing, now) ||
        !sc_budget_affords(planner->candidates->budget, cost,
                           job->is_likely_next ? rules_of(planner, facts).budget : 0) ||
        (!sc_store_peek(planner->store, facts->group, facts->page, &ref) &&
         !sc_store_would_admit(planner->store, &newcomer, planner->ranker, now))) {
        return false;
    }
    job->order = sc_candidates_order(planner->candidates, listing, planner->order);
    listing->resting_until = now + LONGEST_FETCH;
    return job->order.length > 0;
}

/* A refresh takes the place of a visitor's miss, so neither the budget nor the rate holds it up. */
bool sc_planner_next(sc_planner *planner, sc_time now, bool may_prefetch, sc_job *job)
{
    consider_expiring_pages(planner, now);
    may_prefetch &= planner->tuning.is_on && !sc_planner_is_strained(planner, now);
    for (sc_job *best; (best = sc_jobs_best(&planner->jobs, now)) != NULL;) {
        bool is_refresh = best->is_refresh;
        if (!is_refresh && (!may_prefetch || turn_of(planner, best, now) > now)) {
            return false;
        }
        *job = *best;
        job->order.data = memcpy(planner->order, best->order.data, best->order.length);
        sc_jobs_remove(&planner->jobs, best);
        const sc_page_facts *facts = &job->facts;
        if (is_refresh || is_still_worthwhile(planner, job, now)) {
            planner->paced_from = is_refresh ? planner->paced_from : turn_of(planner, job, now);
            if (sc_candidates_find(planner->candidates, facts->page) != NULL) {
                sc_budget_spend(planner->candidates->budget, facts->cost);
            }
            sc_jobs_note_begun(&planner->jobs, facts->page);
            return true;
        }
    }
    return false;
}

void sc_planner_finish(sc_planner *planner, const sc_job *job, sc_job_result result, sc_time now)
{
    const sc_page_facts *facts = &job->facts;
    sc_planner_read_notices(planner, now);
    sc_jobs_note_ended(&planner->jobs, facts->page);
    sc_listing *listing = sc_candidates_find(planner->candidates, facts->page);
    if (listing != NULL) {
        sc_budget_spend(planner->candidates->budget, (double)listing->facts.cost - facts->cost);
        listing->resting_until = result == SC_JOB_FAILED ? now + REST_AFTER_FAILURE : 0;
    }
    if (result == SC_JOB_FAILED) {
        sc_planner_note_failure(planner, now);
    } else if (result == SC_JOB_REFUSED) {
        sc_candidates_forget(planner->candidates, facts->page);
    }
}

sc_time sc_planner_wake_time(const sc_planner *planner)
{
    return planner->jobs.count > 0 ? 0 : sc_heap_first_time(&planner->heap);
}

void sc_planner_tune(sc_planner *planner, sc_miner *miner, const sc_ranker *ranker,
                     const sc_prefetch_tuning *tuning)
{
    planner->miner = miner;
    planner->ranker = ranker;
    planner->tuning = *tuning;
    miner->listener = (sc_step_listener){planner, hear_step};
}

void sc_planner_tell(sc_planner *planner, sc_notice_listener listener)
{
    planner->listener = listener;
}

void sc_planner_give_hints(sc_planner *planner, const sc_hinter *hinter)
{
    planner->hinter = *hinter;
}

sc_planner *sc_planner_make(apr_pool_t *pool, sc_candidates *candidates, sc_miner *miner,
                            sc_store *store, const sc_ranker *ranker)
{
    sc_planner *planner = apr_palloc(pool, sizeof *planner);
    memset(planner, 0, offsetof(sc_planner, jobs.orders)); /* the rest is touched as it is needed */
    planner->candidates = candidates;
    planner->store = store;
    planner->heap.items = apr_palloc(pool, heap_capacity(candidates) * sizeof(sc_heap_item));
    planner->share = -1;
    if (candidates->budget->updated_at != 0) {
        planner->share = 0;
        fill_heap(planner, candidates->budget->updated_at);
    }
    sc_planner_tune(planner, miner, ranker, &sc_prefetch_untuned);
    return planner;
}
