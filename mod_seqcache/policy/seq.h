/* seq keeps the pages with the highest expected rate of requests × cost / size, and refuses a
 * newcomer that is worth less than its victim.
 *
 * The rate is a weighted sum of the terms of learn/history.h. The weights, common ones times a
 * correction for each route, are tuned all the time to predict the next request. */
#ifndef SC_POLICY_SEQ_H
#define SC_POLICY_SEQ_H

#include "policy/kind.h"

sc_ranker sc_seq_ranker(apr_pool_t *pool, const sc_policy_context *context);
sc_trainer sc_seq_trainer(apr_pool_t *pool, const sc_policy_context *context);

#endif
