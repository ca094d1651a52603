#include "policy/kp.h"

#include <string.h>

typedef struct {
    sc_policy_context context;
    sc_sheet *sheet;
    uint32_t census_version;   /* of which `kprob` was worked out */
    float kprob[SC_MAX_NODES]; /* State × KCTPG */
} kp_state;

static kp_state *make_state(apr_pool_t *pool, const sc_policy_context *context)
{
    kp_state *kp = apr_pcalloc(pool, sizeof *kp);
    kp->context = *context;
    kp->sheet = sc_table_blank_copy(&context->model->table, pool);
    return kp;
}

/* KProb changes only with a new table, or when a route enters or leaves the cache. */
static void update_kprob(void *state, const sc_candidate *newcomer)
{
    kp_state *kp = state;
    const sc_store *store = kp->context.store;
    if (!sc_table_refresh(&kp->context.model->table, kp->sheet) &&
        kp->census_version == sc_store_census_version(store)) {
        return;
    }
    kp->census_version = sc_store_census_version(store);
    memset(kp->kprob, 0, sizeof kp->kprob);
    size_t nodes = kp->sheet->nodes;
    for (size_t from = SC_OTHER_NODE + 1; from < nodes; from++) {
        bool is_cached = sc_store_census(store, kp->sheet->map.ids[from]) > 0;
        for (size_t to = 0; is_cached && to < nodes; to++) {
            kp->kprob[to] += kp->sheet->kctpg[from * nodes + to];
        }
    }
}

static double kprob_of(const kp_state *kp, const sc_candidate *page)
{
    return kp->kprob[sc_node_of(&kp->sheet->map, page->route)];
}

/* K × L, which no kprob can pass. */
static double most_kprob(const kp_state *kp)
{
    return (double)kp->sheet->k * kp->sheet->cacheable_nodes;
}

/* Evicts the largest idle time × σ. With no table yet σ is 0, and the tie is broken as by LRU. */
static double rank_kp_lru(void *state, const sc_candidate *page)
{
    const kp_state *kp = state;
    double sigma = most_kprob(kp) - kprob_of(kp, page);
    return -(page->idle * SC_MAX(sigma, 0));
}

static double rank_kp_gdsf(void *state, const sc_candidate *page)
{
    const kp_state *kp = state;
    double factor = 1 + kprob_of(kp, page) / SC_MAX(most_kprob(kp), 1);
    return page->floor + factor * page->uses * sc_cost_per_byte(page);
}

sc_ranker sc_kp_lru_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){make_state(pool, context), update_kprob, rank_kp_lru, .raises_floor = false};
}

sc_ranker sc_kp_gdsf_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){make_state(pool, context), update_kprob, rank_kp_gdsf, .raises_floor = true};
}

void sc_kp_adjust_mining(const sc_policy_choice *choice, sc_mining *mining)
{
    mining->k = choice->k;
}
