#include "policy/classic.h"

static double rank_lru(void *state, const sc_candidate *page)
{
    return 1.0 / page->idle;
}

static double rank_lfu(void *state, const sc_candidate *page)
{
    return page->uses;
}

static double rank_size(void *state, const sc_candidate *page)
{
    return 1.0 / page->size;
}

static double rank_gdsf(void *state, const sc_candidate *page)
{
    return page->floor + page->uses * sc_cost_per_byte(page);
}

sc_ranker sc_lru_make(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){.rank = rank_lru};
}

sc_ranker sc_lfu_make(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){.rank = rank_lfu};
}

sc_ranker sc_size_make(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){.rank = rank_size};
}

sc_ranker sc_gdsf_make(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){.rank = rank_gdsf, .raises_floor = true};
}
