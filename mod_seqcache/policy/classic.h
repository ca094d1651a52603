/* The policies that look at a page alone, and with `predict` also at its route's factor. */
#ifndef SC_POLICY_CLASSIC_H
#define SC_POLICY_CLASSIC_H

#include "policy/kind.h"

sc_ranker sc_lru_ranker(apr_pool_t *pool, const sc_policy_context *context);
sc_ranker sc_lfu_ranker(apr_pool_t *pool, const sc_policy_context *context);
sc_ranker sc_size_ranker(apr_pool_t *pool, const sc_policy_context *context);
sc_ranker sc_gdsf_ranker(apr_pool_t *pool, const sc_policy_context *context);

#endif
