#include "report/figures.h"

#include "store/rewrite.h"
#include <string.h>

#define FIGURE_INFO(name, kind, help) {#name, SC_##kind, help},

const sc_figure_info sc_figures[SC_FIGURE_END] = {SC_FIGURES(FIGURE_INFO)};

static void read_counters(const sc_counters *counters, double *values)
{
    values[SC_FIGURE_Hits] = sc_counters_get(counters, SC_COUNT_HITS);
    values[SC_FIGURE_Misses] = sc_counters_get(counters, SC_COUNT_MISSES);
    values[SC_FIGURE_HitRatio] =
        values[SC_FIGURE_Hits] / SC_MAX(values[SC_FIGURE_Hits] + values[SC_FIGURE_Misses], 1);
    values[SC_FIGURE_Bypasses] = sc_counters_get(counters, SC_COUNT_BYPASSES);
    values[SC_FIGURE_Fragments] = sc_counters_get(counters, SC_COUNT_FRAGMENTS);
    values[SC_FIGURE_Speculations] = sc_counters_get(counters, SC_COUNT_SPECULATIONS);
    values[SC_FIGURE_SpeculationsUsed] = sc_counters_get(counters, SC_COUNT_SPECULATIONS_USED);
    values[SC_FIGURE_SpeculationBytes] = sc_counters_get(counters, SC_COUNT_SPECULATION_BYTES);
    values[SC_FIGURE_SpeculationsRefused] =
        sc_counters_get(counters, SC_COUNT_SPECULATIONS_REFUSED);
    values[SC_FIGURE_Stores] = sc_counters_get(counters, SC_COUNT_STORES);
    values[SC_FIGURE_Collapsed] = sc_counters_get(counters, SC_COUNT_COLLAPSED);
    values[SC_FIGURE_StaleAnswers] = sc_counters_get(counters, SC_COUNT_STALE);
    values[SC_FIGURE_Refreshes] = sc_counters_get(counters, SC_COUNT_REFRESHES);
    values[SC_FIGURE_Purges] = sc_counters_get(counters, SC_COUNT_PURGES);
    values[SC_FIGURE_Purged] = sc_counters_get(counters, SC_COUNT_PURGED);
    values[SC_FIGURE_Prefetches] = sc_counters_get(counters, SC_COUNT_PREFETCHES);
    values[SC_FIGURE_PrefetchHits] = sc_counters_get(counters, SC_COUNT_PREFETCH_HITS);
    values[SC_FIGURE_PrefetchesWasted] = sc_counters_get(counters, SC_COUNT_PREFETCHES_LOST);
    values[SC_FIGURE_RecordsIndexed] = sc_counters_get(counters, SC_COUNT_INDEXED);
    values[SC_FIGURE_Derived] = sc_counters_get(counters, SC_COUNT_DERIVED);
    values[SC_FIGURE_DerivedChecks] = sc_counters_get(counters, SC_COUNT_VERIFIED);
    values[SC_FIGURE_DerivedMismatches] = sc_counters_get(counters, SC_COUNT_MISMATCHES);
    values[SC_FIGURE_FailedAssertions] = sc_counters_get(counters, SC_COUNT_FAILED_ASSERTIONS);
    values[SC_FIGURE_SavedSeconds] = (double)sc_counters_get(counters, SC_COUNT_SAVED) / SC_SECOND;
    values[SC_FIGURE_SpentSeconds] = (double)sc_counters_get(counters, SC_COUNT_SPENT) / SC_SECOND;
}

static void read_store(const sc_store *store, double *values)
{
    sc_store_usage usage = sc_store_measure(store);
    values[SC_FIGURE_Evictions] = usage.evictions;
    values[SC_FIGURE_Entries] = usage.entries;
    values[SC_FIGURE_MaxEntries] = store->limits.entries;
    values[SC_FIGURE_Bytes] = usage.bytes;
    values[SC_FIGURE_UsefulBytes] = usage.payload;
    values[SC_FIGURE_Size] = store->limits.capacity;
    values[SC_FIGURE_PrefetchesWasted] += usage.unused_prefetched;
    values[SC_FIGURE_WarmedWasted] = usage.unused_warmed;
    values[SC_FIGURE_Repairs] = usage.repairs;
}

static void read_packing(const sc_store *store, double *values)
{
    sc_store_usage dictionaries =
        sc_store_measure_forms(store, SC_FORM_DICTIONARY, SC_FORM_DICTIONARY);
    values[SC_FIGURE_Packed] =
        (double)sc_store_measure_forms(store, SC_FORM_PACKED, SC_FORMS - 1).entries;
    values[SC_FIGURE_PackRatio] = 1 / (1 - (double)sc_store_shrinkage(store));
    values[SC_FIGURE_Dictionaries] = (double)dictionaries.entries;
    values[SC_FIGURE_DictionaryBytes] = (double)dictionaries.bytes;
    values[SC_FIGURE_Entries] = SC_MAX(values[SC_FIGURE_Entries] - (double)dictionaries.entries, 0);
}

static void read_warming(const sc_counters *counters, double *values)
{
    values[SC_FIGURE_Warmed] = sc_counters_get(counters, SC_COUNT_WARMED);
    values[SC_FIGURE_WarmedUsed] = sc_counters_get(counters, SC_COUNT_WARMED_USED);
    values[SC_FIGURE_WarmSavedSeconds] =
        (double)sc_counters_get(counters, SC_COUNT_WARM_SAVED) / SC_SECOND;
    values[SC_FIGURE_WarmSpentSeconds] =
        (double)sc_counters_get(counters, SC_COUNT_WARM_SPENT) / SC_SECOND;
}

static void read_model(const sc_segment *segment, sc_time now, double *values)
{
    const sc_model *model = &segment->model;
    uint32_t nodes = sc_routes_nodes(&model->routes);
    uint32_t by_node[SC_MAX_NODES];
    values[SC_FIGURE_Steps] = SC_GET(model->state->steps);
    values[SC_FIGURE_StepsDropped] = sc_ring_dropped(&model->ring);
    values[SC_FIGURE_Sessions] =
        sc_sessions_count(&model->sessions, now, segment->mining.session_timeout, nodes, by_node);
    values[SC_FIGURE_Routes] = nodes - 1;
    values[SC_FIGURE_MiningRuns] = SC_GET(model->state->mining_runs);
}

static void read_audit(const sc_segment *segment, double *values)
{
    const sc_counters *counters = segment->counters;
    values[SC_FIGURE_Audits] = sc_counters_get(counters, SC_COUNT_AUDITS);
    values[SC_FIGURE_AuditMismatches] = sc_counters_get(counters, SC_COUNT_AUDIT_MISMATCHES);
    values[SC_FIGURE_AuditFindings] =
        segment->audit == NULL ? 0 : SC_GET(segment->audit->findings.state->standing);
    values[SC_FIGURE_ShadowRequests] = sc_counters_get(counters, SC_COUNT_SHADOW_REQUESTS);
    values[SC_FIGURE_ShadowHits] = sc_counters_get(counters, SC_COUNT_SHADOW_HITS);
    values[SC_FIGURE_ShadowSavedSeconds] =
        (double)sc_counters_get(counters, SC_COUNT_SHADOW_SAVED) / SC_SECOND;
    values[SC_FIGURE_ShadowWrong] = sc_counters_get(counters, SC_COUNT_SHADOW_WRONG);
}

static void read_cluster(const sc_segment *segment, sc_time now, double *values)
{
    sc_redis_state state = sc_membership_state(segment->membership, now);
    if (state != SC_REDIS_UNUSED) {
        values[SC_FIGURE_RedisUnavailable] = state != SC_REDIS_UP;
        values[SC_FIGURE_RedisLagSeconds] =
            (double)sc_membership_lag(segment->membership, now) / SC_SECOND;
        values[SC_FIGURE_RedisUnsentBytes] = sc_outbox_length(&segment->outbox);
    }
    values[SC_FIGURE_RedisHits] = sc_counters_get(segment->counters, SC_COUNT_REDIS_HITS);
    values[SC_FIGURE_RedisMisses] = sc_counters_get(segment->counters, SC_COUNT_REDIS_MISSES);
    values[SC_FIGURE_RedisUploads] = sc_counters_get(segment->counters, SC_COUNT_REDIS_UPLOADS);
    values[SC_FIGURE_RedisErrors] = sc_counters_get(segment->counters, SC_COUNT_REDIS_ERRORS);
    values[SC_FIGURE_RedisResets] = sc_counters_get(segment->counters, SC_COUNT_REDIS_RESETS);
}

void sc_figures_read(const sc_segment *segment, sc_time now, double values[SC_FIGURE_END])
{
    memset(values, 0, SC_FIGURE_END * sizeof *values);
    read_counters(segment->counters, values);
    read_store(&segment->store, values);
    read_packing(&segment->store, values);
    read_warming(segment->counters, values);
    read_model(segment, now, values);
    read_audit(segment, values);
    read_cluster(segment, now, values);
    values[SC_FIGURE_SwitchedOff] = sc_switch_is_off(segment->cache_switch);
    sc_time seen_at = SC_GET(segment->header->miner_seen_at);
    values[SC_FIGURE_ChildSilentSeconds] =
        seen_at == 0 ? 0 : (double)SC_MAX(now - seen_at, 0) / SC_SECOND;
    values[SC_FIGURE_ChildPid] = SC_GET(segment->header->miner_pid);
}
