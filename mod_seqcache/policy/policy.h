/* Eviction policies: their table, how one is named, and the ranker that it gives the store. */
#ifndef SC_POLICY_H
#define SC_POLICY_H

#include "learn/miner.h"
#include "store/store.h"

#define SC_DEFAULT_POLICY "kp-gdsf"

typedef struct sc_policy_kind sc_policy_kind;

/* A policy with its options, as in "kp-gdsf:k=2". */
typedef struct {
    const sc_policy_kind *kind;
    const char *text;
    uint32_t k; /* 0 for the depth of mining */
} sc_policy_choice;

/* What a policy may consult. */
typedef struct {
    sc_policy_choice choice;
    const sc_store *store;
    const sc_knowledge *knowledge;
} sc_policy_context;

struct sc_policy_kind {
    const char *name;
    const sc_option *options; /* into an sc_policy_choice */
    sc_ranker (*make)(apr_pool_t *pool, const sc_policy_context *context);
};

/* Returns NULL, or a message that names the fault and what is allowed. */
const char *sc_policy_parse(apr_pool_t *pool, const char *text, sc_policy_choice *choice);

/* Adds to the settings of mining what the policy needs from it. */
void sc_policy_adjust_mining(const sc_policy_choice *choice, sc_mining *mining);

#endif
