#include "cli/replay/baselines.h"

#include "policy/classic.h"

/* More than any count of uses, so that it orders by size first. */
#define SIZE_CLASS_STEP 0x1p33

static void note_newcomer(void *wanted, const sc_candidate *newcomer)
{
    *(uint32_t *)wanted = newcomer->size;
}

/* LRU-MIN and LFU-MIN take a victim at least as large as the newcomer; failing that, one at least
 * half as large, and so on. */
static double halvings_needed(const uint32_t *wanted, const sc_candidate *page)
{
    int halvings = 0;
    while (((uint64_t)page->size << halvings) < *wanted) {
        halvings++;
    }
    return halvings * SIZE_CLASS_STEP;
}

static double rank_lru_min(void *wanted, const sc_candidate *page)
{
    return halvings_needed(wanted, page) - page->idle;
}

static double rank_lfu_min(void *wanted, const sc_candidate *page)
{
    return halvings_needed(wanted, page) + page->uses;
}

static sc_ranker lru_min_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){apr_palloc(pool, sizeof(uint32_t)), note_newcomer, .rank = rank_lru_min};
}

static sc_ranker lfu_min_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){apr_palloc(pool, sizeof(uint32_t)), note_newcomer, .rank = rank_lfu_min};
}

static double rank_oracle(void *future, const sc_candidate *page)
{
    uint64_t wait = sc_future_wait(future, page->page);
    return wait == UINT64_MAX ? 0 : sc_cost_per_byte(page) / (double)wait;
}

sc_ranker sc_oracle_ranker(sc_future *future)
{
    return (sc_ranker){future, .rank = rank_oracle, .may_refuse = true};
}

/* The oracle's ranker is put in once the future is known. `static` stores only pages that fit
 * together, and so evicts only under a limit on entries. */
const sc_policy_kind sc_baselines[SC_BASELINES + 1] = {
    [SC_ORACLE] = {"oracle", sc_no_options, .make_ranker = sc_lfu_ranker},
    [SC_STATIC] = {"static", sc_no_options, .make_ranker = sc_lfu_ranker},
    [SC_LRU_MIN] = {"lru-min", sc_no_options, .make_ranker = lru_min_ranker},
    [SC_LFU_MIN] = {"lfu-min", sc_no_options, .make_ranker = lfu_min_ranker}};
