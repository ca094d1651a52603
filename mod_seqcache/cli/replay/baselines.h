/* Policies to measure the others by, which only replay has. */
#ifndef SC_CLI_REPLAY_BASELINES_H
#define SC_CLI_REPLAY_BASELINES_H

#include "cli/replay/future.h"
#include "policy/policy.h"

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
