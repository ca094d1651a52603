/* The predictive factors of Li et al.: how likely a route is to be asked for within some steps of
 * where the open sessions are, or of the routes of the pages in the cache. */
#ifndef SC_POLICY_FACTORS_H
#define SC_POLICY_FACTORS_H

#include "policy/kind.h"

typedef struct sc_factors sc_factors;

/* For a ranker. Without `predict` it is NULL, and every factor is 1. */
sc_factors *sc_factors_make(apr_pool_t *pool, const sc_policy_context *context);
void sc_factors_refresh(void *state, const sc_candidate *newcomer);
double sc_factor_of(const sc_factors *factors, const sc_candidate *page);

sc_trainer sc_factors_trainer(apr_pool_t *pool, const sc_policy_context *context);
void sc_factors_adjust_mining(const sc_policy_choice *choice, sc_mining *mining);

#endif
