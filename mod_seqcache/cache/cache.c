#include "cache/cache.h"

/* By default there are entries enough for a cache full of pages of 1K, with keys and headers. */
#define BYTES_PER_ENTRY 1280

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

uint32_t sc_cache_most_entries(uint64_t size)
{
    enum {
        FIT_THE_BASE = 8192
    };
    uint64_t entries = SC_MIN(size / BYTES_PER_ENTRY + FIT_THE_BASE, size / SC_SLOT_SIZE);
    return (uint32_t)SC_MIN(entries, INT32_MAX);
}

sc_cache_plan sc_cache_plan_for(uint64_t size, uint32_t entries)
{
    uint32_t most_entries = sc_cache_most_entries(size);
    return (sc_cache_plan){
        .store = {.capacity = size,
                  .slots = (uint32_t)(size / SC_SLOT_SIZE),
                  .entries = entries == 0 ? most_entries : SC_MIN(entries, most_entries)},
        .knowledge = {.ring = power_of_two_below(share_of(size, 16 * SC_KIB, 4096, 65536)),
                      .nodes = size >= SIZE_FOR_ALL_NODES ? SC_MAX_NODES : SC_MAX_NODES / 2,
                      .sessions = share_of(size, 8 * SC_KIB, 4096, 1 << 20)},
        .marks = share_of(size, 8 * SC_KIB, 8192, 1 << 20)};
}

static void place(sc_cache *cache, sc_arena *arena, const sc_cache_plan *plan)
{
    cache->header = sc_arena_take(arena, 1, sizeof *cache->header);
    cache->tally = sc_tally_place(arena);
    sc_marks_place(&cache->uncacheable, arena, plan->marks);
    sc_knowledge_place(&cache->knowledge, arena, &plan->knowledge);
    sc_store_place(&cache->store, arena, &plan->store);
}

size_t sc_cache_segment_size(const sc_cache_plan *plan)
{
    sc_cache unplaced;
    sc_arena arena = {0};
    place(&unplaced, &arena, plan);
    return arena.used;
}

void sc_cache_attach(sc_cache *cache, void *segment, const sc_cache_plan *plan)
{
    place(cache, &(sc_arena){segment, 0}, plan);
}

bool sc_cache_format(sc_cache *cache, const uint64_t seeds[2])
{
    cache->header->key_seed = seeds[0];
    cache->header->session_seed = seeds[1];
    return sc_store_format(&cache->store, seeds[0]) && sc_knowledge_format(&cache->knowledge);
}

void sc_cache_configure(sc_cache *cache, apr_pool_t *pool, const sc_policy_choice *policy,
                        const sc_mining *mining)
{
    cache->policy = *policy;
    cache->mining = *mining;
    sc_policy_adjust_mining(policy, &cache->mining);
    sc_policy_context context = {*policy, &cache->store, &cache->knowledge};
    cache->ranker = policy->kind->make(pool, &context);
}
