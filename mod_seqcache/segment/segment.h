/* Which part lies where in the shared memory: the store, what is learned, and the counters. Only
 * what works on several parts takes the whole; pages have a handle of their own, `cache`. */
#ifndef SC_SEGMENT_SEGMENT_H
#define SC_SEGMENT_SEGMENT_H

#include "audit/audit.h"
#include "cache/cache.h"
#include "cache/lifetimes.h"
#include "learn/costs.h"
#include "policy/policy.h"
#include "prefetch/planner.h"
#include "purge/log.h"
#include "purge/outbox.h"
#include "records/directory.h"
#include "segment/membership.h"
#include "segment/switch.h"
#include "segment/tuning.h"
#include "stats/timeline.h"
#include "store/inflight.h"
#include "store/marks.h"
#include "warm/warmer.h"

/* Raise the number with any change to what lies in the segment: a reload then starts a new one. */
#define SC_LAYOUT "seqcache layout 23"

#define SC_MIN_SIZE (512 * SC_KIB)
#define SC_MAX_SIZE (512 * SC_GIB)

/* Beside its size, a cache may take this much for its index and for what it learns. */
#define SC_OVERHEAD_PERCENT 15
#define SC_OVERHEAD_BASE (4 * SC_MIB)

/* The sizes of all parts. Two caches with equal plans have the same layout. */
typedef struct {
    sc_store_limits store;
    sc_model_limits model;
    uint32_t marks, lifetimes, costs, hints;
    uint32_t notices; /* a power of two */
    uint32_t listings, hinted_pages;
    uint32_t outbox;  /* bytes */
    uint32_t uploads; /* a power of two */
} sc_segment_plan;

/* Failed assertions are logged for this many places in the source. */
#define SC_FAILED_PLACES 32

typedef struct {
    uint64_t session_seed;     /* secret, so that a session's hash does not give its cookie away */
    _Atomic int32_t miner_pid; /* for the status page */
    _Atomic sc_time miner_seen_at;
    _Atomic sc_time
        fetcher_seen_at; /* when a maintenance process that can fetch pages was last at work */

    /* The maintenance process's: when it last saved what is learned, and a hash of the path. */
    sc_time saved_at;
    uint64_t saved_to;

    _Atomic uint64_t failed_places[SC_FAILED_PLACES]; /* hashes */
    sc_purge_log purges;
} sc_segment_header;

/* Each process has its own, pointing into the segment. */
typedef struct {
    sc_segment_header *header;
    sc_cache cache;
    sc_counters *counters;
    sc_timeline *timeline;
    sc_tuning *tuning;
    sc_weights *weights;
    sc_inflight_table *inflight_table;
    sc_marks uncacheable; /* URLs */
    sc_marks reasons;     /* why they are, for explanations */
    sc_marks proofs;      /* routes and pages that have given a shared answer */
    sc_marks lost_bets;   /* pages that need the request as sent */
    sc_marks personal;    /* URLs that have been private for a personal request */
    sc_marks set_cookies; /* names of cookies that responses have set */
    sc_marks unfetchable; /* pages that the maintenance process cannot refresh */
    sc_marks refreshing;  /* copies whose refresh has been asked for */
    sc_lifetimes lifetimes;
    sc_costs costs;
    sc_directory directory;
    sc_candidates candidates;
    sc_hints hints;
    sc_membership *membership;
    sc_outbox outbox;
    sc_ring uploads; /* of sc_upload */
    sc_model model;
    sc_store store;

    sc_audit *audit; /* in a block of its own; NULL unless SeqCacheAudit is on somewhere */
    sc_runs *runs;   /* likewise; NULL unless SeqCache is on somewhere */
    sc_switch_block *cache_switch; /* likewise; NULL outside httpd */
    sc_policy_choice policy;
    sc_ranker ranker;
    sc_mining mining;
} sc_segment;

/* The most entries that fit the overhead of a cache of this size. */
uint32_t sc_segment_most_entries(uint64_t size);

/* `entries` is 0 for the default. */
sc_segment_plan sc_segment_plan_for(uint64_t size, uint32_t entries);

size_t sc_segment_size(const sc_segment_plan *plan);

/* Reads and writes nothing of `memory`, which is aligned to a cache line. */
void sc_segment_attach(sc_segment *segment, void *memory, const sc_segment_plan *plan);

/* Prepares a zeroed segment, once, before it is shared. */
bool sc_segment_format(sc_segment *segment, const uint64_t seeds[2]);

/* Sets the policy and the settings of mining for this process and those forked from it. */
void sc_segment_configure(sc_segment *segment, apr_pool_t *pool, const sc_policy_choice *policy,
                          const sc_mining *mining);

/* The miner of this cache, with the policy's trainer. */
sc_miner *sc_segment_make_miner(sc_segment *segment, apr_pool_t *pool);

#endif
