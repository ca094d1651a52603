/* The policies that look at a page alone. */
#ifndef SC_CLASSIC_H
#define SC_CLASSIC_H

#include "policy/policy.h"

sc_ranker sc_lru_make(apr_pool_t *pool, const sc_policy_context *context);
sc_ranker sc_lfu_make(apr_pool_t *pool, const sc_policy_context *context);
sc_ranker sc_size_make(apr_pool_t *pool, const sc_policy_context *context);
sc_ranker sc_gdsf_make(apr_pool_t *pool, const sc_policy_context *context);

/* The waiting that one hit saves, for each byte of room. */
static inline double sc_cost_per_byte(const sc_candidate *page)
{
    return (double)SC_MAX(page->cost, 1) / page->size;
}

#endif
