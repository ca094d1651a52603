/* Policies to measure the others by, which only replay has. */
#ifndef SC_CLI_REPLAY_BASELINES_H
#define SC_CLI_REPLAY_BASELINES_H

#include "base/basics.h"
#include "policy/policy.h"

#include <apr_pools.h>

typedef struct {
    sc_time time;
    uint64_t url; /* a hash */
    uint32_t bytes, cost;
} sc_fetch;

/* A whole log in memory, for the baselines that know the future. */
typedef struct sc_future sc_future;

sc_future *sc_future_make(apr_pool_t *pool);

/* Takes the cacheable requests in order. Returns false if memory is short. */
bool sc_future_add(sc_future *future, const sc_fetch *fetch);

/* Chooses the pages that save most for each byte over the whole log, until `size` is used up. */
void sc_future_choose(sc_future *future, uint64_t size, uint64_t max_object);

/* Goes through the log once. Returns NULL at its end. */
const sc_fetch *sc_future_next(sc_future *future);

/* Of the page of the latest request. */
bool sc_future_is_chosen(const sc_future *future);

/* The number of the latest request's page, from 1. Pages are known by it below. */
uint32_t sc_future_page(const sc_future *future);

/* Requests until the next for the page of this number; UINT64_MAX if there is none. */
uint64_t sc_future_wait(const sc_future *future, uint32_t number);

typedef enum {
    SC_ORACLE,
    SC_STATIC,
    SC_LRU_MIN,
    SC_LFU_MIN,
    SC_BASELINES
} sc_baseline;

extern const sc_policy_kind sc_baselines[SC_BASELINES + 1];

/* Evicts the lowest cost / (size × requests until the next), with pages named as `future` names
 * them. That is close to the best possible, but no proven bound. */
sc_ranker sc_oracle_ranker(sc_future *future);

#endif
