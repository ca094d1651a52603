#include "segment/segment.h"

#include "base/assert.h"

/* By default there are entries enough for a cache full of pages of 1K, with keys and headers. */
#define BYTES_PER_ENTRY 1280

#define SET_COOKIE_MARKS 1024

/* From this size on, the overhead has room for the graphs of SC_MAX_NODES routes. */
#define SIZE_FOR_ALL_NODES (64 * SC_MIB)

static uint32_t share_of(uint64_t size, uint64_t bytes_each, uint32_t least, uint32_t most)
{
    return (uint32_t)SC_CLAMP(size / bytes_each, least, most);
}

static uint32_t power_of_two_below(uint32_t number)
{
    return (uint32_t)1 << (31 - __builtin_clz(number));
}

uint32_t sc_segment_most_entries(uint64_t size)
{
    enum {
        FIT_THE_BASE = 2048
    };
    uint64_t entries = SC_MIN(size / BYTES_PER_ENTRY + FIT_THE_BASE, size / SC_SLOT_SIZE);
    return (uint32_t)SC_MIN(entries, INT32_MAX);
}

/* Histories, rules and listings share what the other parts leave of the overhead. */
static void plan_history(sc_segment_plan *plan, uint64_t size)
{
    enum {
        PAGES_PER_SOURCE = 4,
        SOURCES_PER_LISTING = 2,
        MOST_SOURCES = 1 << 22,
        ALIGNMENT_SLACK = 8192
    };
    uint64_t allowed = size + size * SC_OVERHEAD_PERCENT / 100 + SC_OVERHEAD_BASE;
    uint64_t fixed = sc_segment_size(plan) + ALIGNMENT_SLACK;
    uint64_t left = SC_ASSERT(fixed <= allowed) ? allowed - fixed : 0;
    sc_model_limits *limits = &plan->model;
    limits->rule_sources =
        share_of(left,
                 PAGES_PER_SOURCE * sc_history_bytes_per_page() +
                     sc_rules_bytes_per_source(limits->successors) +
                     (sizeof(sc_listing) + sizeof(uint32_t)) / SOURCES_PER_LISTING,
                 0, MOST_SOURCES);
    plan->listings = limits->rule_sources / SOURCES_PER_LISTING;
    limits->pages = PAGES_PER_SOURCE * limits->rule_sources;
}

sc_segment_plan sc_segment_plan_for(uint64_t size, uint32_t entries)
{
    sc_segment_plan plan = {
        .store = {size, (uint32_t)(size / SC_SLOT_SIZE), sc_segment_most_entries(size)},
        .model = {.ring = power_of_two_below(share_of(size, 16 * SC_KIB, 4096, 65536)),
                  .nodes = size >= SIZE_FOR_ALL_NODES ? SC_MAX_NODES : SC_MAX_NODES / 2,
                  .sessions = share_of(size, 8 * SC_KIB, 4096, 1 << 20),
                  .successors = SC_USUAL_SUCCESSORS},
        .marks = share_of(size, 16 * SC_KIB, 4096, 1 << 20),
        .lifetimes = share_of(size, 16 * SC_KIB, 2048, 1 << 20),
        .costs = share_of(size, 4 * SC_KIB, 2048, 1 << 22),
        .hints = share_of(size, SC_KIB, 4096, 1 << 26),
        .notices = power_of_two_below(share_of(size, 256 * SC_KIB, 256, 4096)),
        .hinted_pages = share_of(size, 256 * SC_KIB, 128, 16384),
        .outbox = share_of(size, 256, 32 * SC_KIB, SC_MIB),
        .uploads = power_of_two_below(share_of(size, 64 * SC_KIB, 256, 4096))};
    plan_history(&plan, size);
    if (entries != 0) {
        plan.store.entries = SC_MIN(entries, plan.store.entries);
    }
    return plan;
}

static void place(sc_segment *segment, sc_arena *arena, const sc_segment_plan *plan)
{
    segment->header = sc_arena_take(arena, 1, sizeof *segment->header);
    segment->counters = sc_counters_place(arena);
    segment->timeline = sc_timeline_place(arena);
    segment->tuning = sc_tuning_place(arena);
    segment->weights = sc_arena_take(arena, 1, sizeof *segment->weights);
    sc_marks_place(&segment->uncacheable, arena, plan->marks);
    sc_marks_place(&segment->reasons, arena, plan->marks / 4);
    sc_marks_place(&segment->proofs, arena, plan->marks);
    sc_marks_place(&segment->lost_bets, arena, plan->marks / 2);
    sc_marks_place(&segment->personal, arena, plan->marks);
    sc_marks_place(&segment->set_cookies, arena, SET_COOKIE_MARKS);
    sc_marks_place(&segment->unfetchable, arena, plan->marks / 4);
    sc_marks_place(&segment->refreshing, arena, plan->marks / 4);
    segment->inflight_table = sc_inflight_place(arena);
    sc_lifetimes_place(&segment->lifetimes, arena, plan->lifetimes);
    sc_costs_place(&segment->costs, arena, plan->costs);
    sc_directory_place(&segment->directory, arena, plan->hints);
    sc_candidates_place(&segment->candidates, arena, plan->notices, plan->listings);
    sc_hints_place(&segment->hints, arena, SC_MAX(plan->hinted_pages, 1));
    segment->membership = sc_arena_take(arena, 1, sizeof *segment->membership);
    sc_outbox_place(&segment->outbox, arena, plan->outbox);
    sc_ring_place(&segment->uploads, arena, plan->uploads, sizeof(sc_upload));
    sc_model_place(&segment->model, arena, &plan->model);
    segment->cache = (sc_cache){.header = sc_arena_take(arena, 1, sizeof(sc_cache_header)),
                                .store = &segment->store,
                                .counters = segment->counters};
    /* For a segment that is never replaced. httpd puts a block that lasts longer in its place. */
    segment->cache.common = sc_arena_take(arena, 1, sizeof(sc_common_block));
    sc_store_place(&segment->store, arena, &plan->store);
}

size_t sc_segment_size(const sc_segment_plan *plan)
{
    sc_segment unplaced;
    sc_arena arena = {0};
    place(&unplaced, &arena, plan);
    return arena.used;
}

void sc_segment_attach(sc_segment *segment, void *memory, const sc_segment_plan *plan)
{
    place(segment, &(sc_arena){memory, 0}, plan);
    segment->audit = NULL;
    segment->runs = NULL;
}

bool sc_segment_format(sc_segment *segment, const uint64_t seeds[2])
{
    /* Atomics need their alignment, and a second format would pull the store from under its users.
     */
    if (!SC_ASSERT((uintptr_t)segment->header % SC_CACHE_LINE == 0) ||
        !SC_ASSERT(segment->header->session_seed == 0 && segment->cache.header->key_seed == 0) ||
        !SC_ASSERT(segment->cache.store == &segment->store)) {
        return false;
    }
    segment->cache.header->key_seed = seeds[0];
    segment->header->session_seed = seeds[1];
    return sc_store_format(&segment->store, seeds[0]) && sc_model_format(&segment->model) &&
           sc_tuning_format(segment->tuning) && sc_outbox_format(&segment->outbox);
}

static sc_policy_context context_of(sc_segment *segment)
{
    return (sc_policy_context){segment->policy, segment->mining, &segment->store, &segment->model,
                               segment->weights};
}

void sc_segment_configure(sc_segment *segment, apr_pool_t *pool, const sc_policy_choice *policy,
                          const sc_mining *mining)
{
    segment->policy = *policy;
    segment->mining = *mining;
    if (policy->kind->adjust_mining != NULL) {
        policy->kind->adjust_mining(policy, &segment->mining);
    }
    sc_policy_context context = context_of(segment);
    segment->ranker = policy->kind->make_ranker(pool, &context);
}

sc_miner *sc_segment_make_miner(sc_segment *segment, apr_pool_t *pool)
{
    sc_miner *miner = sc_miner_make(pool, &segment->model, &segment->mining);
    miner->store = &segment->store;
    if (segment->policy.kind->make_trainer != NULL) {
        sc_policy_context context = context_of(segment);
        miner->trainer = segment->policy.kind->make_trainer(pool, &context);
    }
    return miner;
}
