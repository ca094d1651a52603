#include "report/figures.h"

#include <string.h>

#define COUNTER_INFO(name, kind, help) {#name, SC_##kind, help},

const sc_counter_info sc_counters[SC_COUNTER_END] = {SC_COUNTERS(COUNTER_INFO)};

static void read_tally(const sc_tally *tally, double *values)
{
    values[SC_COUNTER_Hits] = sc_tally_get(tally, SC_TALLY_HITS);
    values[SC_COUNTER_Misses] = sc_tally_get(tally, SC_TALLY_MISSES);
    values[SC_COUNTER_HitRatio] =
        values[SC_COUNTER_Hits] / SC_MAX(values[SC_COUNTER_Hits] + values[SC_COUNTER_Misses], 1);
    values[SC_COUNTER_Bypasses] = sc_tally_get(tally, SC_TALLY_BYPASSES);
    values[SC_COUNTER_Stores] = sc_tally_get(tally, SC_TALLY_STORES);
    values[SC_COUNTER_Collapsed] = sc_tally_get(tally, SC_TALLY_COLLAPSED);
    values[SC_COUNTER_StaleAnswers] = sc_tally_get(tally, SC_TALLY_STALE);
    values[SC_COUNTER_Refreshes] = sc_tally_get(tally, SC_TALLY_REFRESHES);
    values[SC_COUNTER_Purges] = sc_tally_get(tally, SC_TALLY_PURGES);
    values[SC_COUNTER_Purged] = sc_tally_get(tally, SC_TALLY_PURGED);
    values[SC_COUNTER_Prefetches] = sc_tally_get(tally, SC_TALLY_PREFETCHES);
    values[SC_COUNTER_PrefetchHits] = sc_tally_get(tally, SC_TALLY_PREFETCH_HITS);
    values[SC_COUNTER_PrefetchesWasted] = sc_tally_get(tally, SC_TALLY_PREFETCHES_LOST);
    values[SC_COUNTER_RecordsIndexed] = sc_tally_get(tally, SC_TALLY_INDEXED);
    values[SC_COUNTER_Derived] = sc_tally_get(tally, SC_TALLY_DERIVED);
    values[SC_COUNTER_DerivedChecks] = sc_tally_get(tally, SC_TALLY_VERIFIED);
    values[SC_COUNTER_DerivedMismatches] = sc_tally_get(tally, SC_TALLY_MISMATCHES);
    values[SC_COUNTER_SavedSeconds] = (double)sc_tally_get(tally, SC_TALLY_SAVED) / SC_SECOND;
    values[SC_COUNTER_SpentSeconds] = (double)sc_tally_get(tally, SC_TALLY_SPENT) / SC_SECOND;
}

static void read_store(const sc_store *store, double *values)
{
    sc_store_usage usage = sc_store_measure(store);
    values[SC_COUNTER_Evictions] = usage.evictions;
    values[SC_COUNTER_Entries] = usage.entries;
    values[SC_COUNTER_MaxEntries] = store->limits.entries;
    values[SC_COUNTER_Bytes] = usage.bytes;
    values[SC_COUNTER_UsefulBytes] = usage.payload;
    values[SC_COUNTER_Size] = store->limits.capacity;
    values[SC_COUNTER_PrefetchesWasted] += usage.unused_ahead;
    values[SC_COUNTER_Repairs] = usage.repairs;
}

static void read_knowledge(const sc_cache *cache, sc_time now, double *values)
{
    const sc_knowledge *knowledge = &cache->knowledge;
    uint32_t nodes = sc_routes_nodes(&knowledge->routes);
    uint32_t by_node[SC_MAX_NODES];
    values[SC_COUNTER_Steps] = SC_GET(knowledge->state->steps);
    values[SC_COUNTER_StepsDropped] = sc_ring_dropped(&knowledge->ring);
    values[SC_COUNTER_Sessions] =
        sc_sessions_count(&knowledge->sessions, now, cache->mining.session_timeout, nodes, by_node);
    values[SC_COUNTER_Routes] = nodes - 1;
    values[SC_COUNTER_MiningRuns] = SC_GET(knowledge->state->mining_runs);
}

static void read_cluster(const sc_cache *cache, sc_time now, double *values)
{
    sc_redis_state state = SC_GET(cache->membership->state);
    if (state != SC_REDIS_UNUSED) {
        values[SC_COUNTER_RedisUnavailable] = state != SC_REDIS_UP;
        values[SC_COUNTER_RedisLagSeconds] =
            (double)SC_MAX(now - SC_GET(cache->membership->caught_up_at), 0) / SC_SECOND;
        values[SC_COUNTER_RedisUnsentBytes] = sc_outbox_length(&cache->outbox);
    }
    values[SC_COUNTER_RedisHits] = sc_tally_get(cache->tally, SC_TALLY_REDIS_HITS);
    values[SC_COUNTER_RedisMisses] = sc_tally_get(cache->tally, SC_TALLY_REDIS_MISSES);
    values[SC_COUNTER_RedisUploads] = sc_tally_get(cache->tally, SC_TALLY_REDIS_UPLOADS);
    values[SC_COUNTER_RedisErrors] = sc_tally_get(cache->tally, SC_TALLY_REDIS_ERRORS);
    values[SC_COUNTER_RedisResets] = sc_tally_get(cache->tally, SC_TALLY_REDIS_RESETS);
}

void sc_counters_read(const sc_cache *cache, sc_time now, double values[SC_COUNTER_END])
{
    memset(values, 0, SC_COUNTER_END * sizeof *values);
    read_tally(cache->tally, values);
    read_store(&cache->store, values);
    read_knowledge(cache, now, values);
    read_cluster(cache, now, values);
    sc_time seen_at = SC_GET(cache->header->miner_seen_at);
    values[SC_COUNTER_ChildSilentSeconds] =
        seen_at == 0 ? 0 : (double)SC_MAX(now - seen_at, 0) / SC_SECOND;
    values[SC_COUNTER_ChildPid] = SC_GET(cache->header->miner_pid);
}
