#include "policy/rar.h"

/* A session that has fallen silent stops counting once its rules have faded to this. */
#define LEAST_CONFIDENCE 0.01F

typedef struct {
    const sc_history *history;
    sc_scales scales;
} rar_state;

static void prepare(void *state, const sc_candidate *newcomer)
{
    rar_state *rar = state;
    rar->scales = sc_history_scales(rar->history);
}

static double rank(void *state, const sc_candidate *page)
{
    const rar_state *rar = state;
    sc_page_terms known;
    sc_history_read(rar->history, &rar->scales, page->page, &known);
    float confidence = known.terms[SC_TERM_NEXT];
    return confidence < LEAST_CONFIDENCE ? 0 : confidence;
}

sc_ranker sc_rar_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    rar_state *rar = apr_pcalloc(pool, sizeof *rar);
    rar->history = &context->model->history;
    return (sc_ranker){rar, prepare, .rank = rank};
}

void sc_rar_adjust_mining(const sc_policy_choice *choice, sc_mining *mining)
{
    mining->reading =
        (sc_rule_reading){.support = mining->support, .confidence = mining->confidence};
}
