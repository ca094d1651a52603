#include "policy/gdsf_w.h"

#include "base/seqlock.h"

#include <apr_strings.h>
#include <math.h>

#define TUNING_RATE 0.05F
#define LARGEST_LOG_CHANGE 4.0F
#define SMALLEST_TUNED_Q 0.2F

typedef struct {
    sc_policy_context context;
    sc_scales scales;
    float p, q;
    float open_visits;
} gdsf_w_state;

static void refresh(void *state, const sc_candidate *newcomer)
{
    gdsf_w_state *gdsf = state;
    const sc_policy_choice *choice = &gdsf->context.choice;
    const sc_weights *weights = gdsf->context.weights;
    gdsf->scales = sc_history_scales(&gdsf->context.model->history);
    SC_RACY_READS_BEGIN();
    gdsf->p = (float)choice->p * (choice->adapt ? expf(weights->log_p.offset) : 1);
    gdsf->q = (float)choice->q + (choice->adapt ? weights->q.offset : 0);
    gdsf->open_visits = weights->open_visits;
    SC_RACY_READS_END();
}

static float w_of(const gdsf_w_state *gdsf, const sc_page_terms *page)
{
    switch (gdsf->context.choice.method) {
    case SC_METHOD_NGRAM:
        return page->terms[SC_TERM_NEXT];
    case SC_METHOD_VISITS:
        return gdsf->open_visits *
               SC_MIN(page->terms[SC_TERM_LONG] / ((float)gdsf->scales.visits + 1), 1);
    default:
        return sc_history_share(&gdsf->context.model->history, page);
    }
}

static float correction(const gdsf_w_state *gdsf, float w)
{
    return w > 0 ? gdsf->p * powf(w, gdsf->q) : 0;
}

/* For a new page this is h + (1 + p W^q) cost / size. Each hit adds cost / size, as in GDSF. */
static double rank(void *state, const sc_candidate *page)
{
    const gdsf_w_state *gdsf = state;
    sc_page_terms known;
    sc_history_read(&gdsf->context.model->history, &gdsf->scales, page->page, &known);
    return page->floor +
           (page->uses + correction(gdsf, w_of(gdsf, &known))) * sc_cost_per_byte(page);
}

static void move(sc_tuned *tuned, float gradient, float least, float most)
{
    float offset = tuned->offset + sc_tuning_step(&tuned->evidence, gradient, TUNING_RATE);
    tuned->offset = SC_CLAMP(offset, least, most);
}

/* Tunes p and q so that uses + p W^q is in proportion to the requests that follow. The short
 * frequency stands in for the uses, which only a stored page has. */
static void adapt(void *state, const sc_page_terms *page, bool was_asked_for)
{
    gdsf_w_state *gdsf = state;
    sc_weights *weights = gdsf->context.weights;
    refresh(gdsf, NULL);
    float w = w_of(gdsf, page);
    float added = correction(gdsf, w);
    float sum = SC_MAX(page->terms[SC_TERM_SHORT], 1) + added;
    uint32_t pages = sc_history_pages(&gdsf->context.model->history);
    float rate = expf(weights->log_scale.offset) * sum /
                 ((float)gdsf->scales.requests[SC_TERM_SHORT] + (float)pages);
    float gradient = sc_contrast(rate, pages, was_asked_for);
    move(&weights->log_scale, gradient, -2 * LARGEST_LOG_CHANGE, LARGEST_LOG_CHANGE);
    if (added > 0) {
        float q = (float)gdsf->context.choice.q;
        move(&weights->log_p, gradient * added / sum, -LARGEST_LOG_CHANGE, LARGEST_LOG_CHANGE);
        move(&weights->q, gradient * added / sum * logf(w), SMALLEST_TUNED_Q - q, SC_LARGEST_Q - q);
    }
}

static void count_visits(void *state, sc_time now)
{
    const sc_policy_context *context = &((gdsf_w_state *)state)->context;
    uint32_t by_node[SC_MAX_NODES];
    context->weights->open_visits =
        (float)sc_sessions_count(&context->model->sessions, now, context->mining.session_timeout,
                                 sc_routes_nodes(&context->model->routes), by_node);
}

static gdsf_w_state *make_state(apr_pool_t *pool, const sc_policy_context *context)
{
    return apr_pmemdup(pool, &(gdsf_w_state){.context = *context}, sizeof(gdsf_w_state));
}

sc_ranker sc_gdsf_w_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){make_state(pool, context), refresh, rank, .raises_floor = true};
}

sc_trainer sc_gdsf_w_trainer(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_trainer){make_state(pool, context), context->choice.adapt ? adapt : NULL,
                        context->choice.method == SC_METHOD_VISITS ? count_visits : NULL};
}

void sc_gdsf_w_adjust_mining(const sc_policy_choice *choice, sc_mining *mining)
{
    if (choice->method == SC_METHOD_NGRAM) {
        mining->reading = (sc_rule_reading){.support = 1, .uses_pairs = true};
    }
}
