/* What the policies' trainers have worked out, in shared memory. The miner writes it, and rankers
 * read it without a lock: each number stands alone. Zeroed memory is the untaught state. */
#ifndef SC_POLICY_WEIGHTS_H
#define SC_POLICY_WEIGHTS_H

#include "learn/miner.h"

#include <math.h>

/* A number that is tuned by gradient steps, which shrink as its evidence grows (AdaGrad), and grow
 * again as old evidence is forgotten. */
typedef struct {
    float offset; /* from its starting value */
    float evidence;
} sc_tuned;

/* Factors on seq's starting weights, less one. */
typedef struct {
    float offsets[SC_TERMS];
    float evidence[SC_TERMS];
} sc_term_factors;

typedef struct {
    sc_term_factors common;
    sc_term_factors by_node[SC_MAX_NODES];
} sc_seq_weights;

#define SC_SEQ_MODELS 2

typedef struct {
    sc_seq_weights seq[SC_SEQ_MODELS];

    float factors[SC_MAX_NODES]; /* of `predict`, less one */

    sc_tuned log_p, q, log_scale; /* of gdsf-w */
    float open_visits;
} sc_weights;

/* Returns the step to take for this gradient. Evidence is capped, so steps never shrink to 0. */
static inline float sc_tuning_step(float *evidence, float gradient, float rate)
{
    const float most_evidence = 1000;
    *evidence += gradient * gradient * (1 - *evidence * (1 / most_evidence));
    return rate * gradient / sqrtf(*evidence + 1);
}

/* The gradient, by the logarithm of a page's estimated `rate` of requests per tick, of the chance
 * that the estimates tell the page that was asked for from those drawn at random beside it. This is
 * noise-contrastive estimation: it makes the rates true without summing over all pages. */
static inline float sc_contrast(float rate, uint32_t known_pages, bool was_asked_for)
{
    float odds = rate * (float)known_pages / SC_CONTRAST_SAMPLES;
    return (was_asked_for ? 1 : -odds) / (1 + odds);
}

#endif
