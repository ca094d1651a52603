#include "policy/classic.h"

#include "policy/factors.h"

static double rank_lru(void *factors, const sc_candidate *page)
{
    return sc_factor_of(factors, page) / page->idle;
}

static double rank_lfu(void *factors, const sc_candidate *page)
{
    return sc_factor_of(factors, page) * page->uses;
}

static double rank_size(void *factors, const sc_candidate *page)
{
    return sc_factor_of(factors, page) / page->size;
}

static double rank_gdsf(void *factors, const sc_candidate *page)
{
    return page->floor + sc_factor_of(factors, page) * page->uses * sc_cost_per_byte(page);
}

sc_ranker sc_lru_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){sc_factors_make(pool, context), sc_factors_refresh, .rank = rank_lru};
}

sc_ranker sc_lfu_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){sc_factors_make(pool, context), sc_factors_refresh, .rank = rank_lfu};
}

sc_ranker sc_size_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){sc_factors_make(pool, context), sc_factors_refresh, .rank = rank_size};
}

sc_ranker sc_gdsf_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){sc_factors_make(pool, context), sc_factors_refresh, .rank = rank_gdsf,
                       .raises_floor = true};
}
