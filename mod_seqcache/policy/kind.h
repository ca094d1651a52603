/* The two halves that an eviction policy may have. A ranker runs in the workers. A trainer runs in
 * the maintenance process, and tunes what the ranker reads. */
#ifndef SC_POLICY_KIND_H
#define SC_POLICY_KIND_H

#include "learn/miner.h"
#include "policy/weights.h"

typedef struct sc_policy_kind sc_policy_kind;

typedef enum {
    SC_PREDICT_SESSION,
    SC_PREDICT_SCACHE,
    SC_PREDICT_MARKOV,
    SC_PREDICT_NOTHING,
} sc_prediction;

typedef enum {
    SC_METHOD_NGRAM,
    SC_METHOD_VISITS,
    SC_METHOD_CATEGORY,
} sc_w_method;

/* A policy with its options, as in "kp-gdsf:k=2". */
typedef struct {
    const sc_policy_kind *kind;
    const char *text;
    uint32_t k, depth; /* 0 for the depth of mining */
    uint32_t predict;  /* an sc_prediction */
    uint32_t method;   /* an sc_w_method */
    double p, q;
    bool adapt;
    bool sequences;
} sc_policy_choice;

/* What a policy may consult. */
typedef struct {
    sc_policy_choice choice;
    sc_mining mining;
    const sc_store *store;
    const sc_model *model;
    sc_weights *weights;
} sc_policy_context;

struct sc_policy_kind {
    const char *name;
    const sc_option *options; /* into an sc_policy_choice */
    sc_ranker (*make_ranker)(apr_pool_t *pool, const sc_policy_context *context);

    /* Optional. */
    sc_trainer (*make_trainer)(apr_pool_t *pool, const sc_policy_context *context);
    void (*adjust_mining)(const sc_policy_choice *choice, sc_mining *mining);
};

/* The waiting that one hit saves, for each byte of room. */
static inline double sc_cost_per_byte(const sc_candidate *page)
{
    return (double)SC_MAX(page->cost, 1) / page->size;
}

#endif
