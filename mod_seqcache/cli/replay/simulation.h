/* The module's own store, miner and policy, run on a simulated clock. */
#ifndef SC_CLI_REPLAY_SIMULATION_H
#define SC_CLI_REPLAY_SIMULATION_H

#include "cli/common/flags.h"
#include "cli/common/request.h"
#include "segment/segment.h"

typedef struct {
    sc_policy_choice policy;
    sc_mining mining;
    uint64_t size;        /* any, from 1 */
    double pack_ratio;    /* pages may weigh so many times the size together */
    uint32_t max_entries; /* 0 for as many as the module would have */
    uint64_t max_object;  /* UINT64_MAX for no limit */
    sc_time ttl;          /* SC_NEVER for no expiry */
    uint64_t seed;
    bool prefetches;
    sc_prefetch_rules prefetch;
    sc_time purge_interval; /* of everything; 0 for none */
    uint32_t warm_rate;     /* 0 for no warming */
} sc_simulation_settings;

/* The default of SeqCacheMaxObjectSize. */
#define SC_LARGEST_PAGE SC_MIB

/* Waiting is also summed for this long after each purge. */
#define SC_AFTER_PURGE (5 * SC_MINUTE)

/* Of cacheable requests only. Times are sums of costs, in microseconds. */
typedef struct {
    uint64_t requests, hits;
    uint64_t uncached_time; /* with no cache */
    uint64_t waited_time;
    uint64_t backend_time;
    uint64_t prefetches, prefetch_hits;
    uint64_t warmed, warmed_hits;
    uint64_t uncached_after_purge, waited_after_purge;
} sc_simulation_result;

typedef struct sc_simulation sc_simulation;

/* --pack-ratio, as a group whose offset is that of a double. */
extern const sc_flag sc_pack_ratio_flags[];

/* As sc_policy_parse, but it also knows the baselines. */
const char *sc_simulation_parse_policy(apr_pool_t *pool, const char *text,
                                       sc_policy_choice *choice);

/* Returns NULL if memory is short. It lives as long as `pool`. */
sc_simulation *sc_simulation_make(apr_pool_t *pool, const sc_simulation_settings *settings);

/* Keeps nothing that `request` points to. Memory is bounded, but for policies that know the future.
 */
void sc_simulation_feed(sc_simulation *simulation, const sc_request *request);

sc_simulation_result sc_simulation_finish(sc_simulation *simulation);

#endif
