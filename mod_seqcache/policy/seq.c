#include "policy/seq.h"

#include "base/seqlock.h"

/* Eviction cares about a page's whole stay, and weights that fit the very next request undervalue a
 * page to which no session happens to be heading just now. So there are two models, one with all
 * terms and one blind to where sessions are heading, and the rate is their mean. */
static const float starting_weights[SC_SEQ_MODELS][SC_TERMS] = {
    {0.3F, 0.2F, 0.1F, 0.05F, 0.1F, 0.05F, 0.1F, 0.05F},
    {0.3F, 0.2F, 0.1F, 0.05F, 0.1F, 0.05F, 0, 0}};

/* A term counts as far as it lasts over this many ticks for each page that fits: room that is given
 * to a passing interest is not refilled with something better at once. */
#define HORIZON 0.3F

#define COMMON_RATE 0.15F
#define ROUTE_RATE 0.1F
#define SMALLEST_GRADIENT 1e-6F

/* A weight can recover from the one, and no burst drives it past the other. */
#define LEAST_FACTOR 0.01F
#define MOST_FACTOR 30.0F

/* A request has used up some of the chance that sessions go on to its page. */
#define NEXT_LEFT_BY_REQUEST 0.5F

typedef struct {
    sc_policy_context context;
    sc_scales scales;
    size_t models;

    /* What a term's value is multiplied by to give requests per tick, but for its route's factor.
     */
    float weights[SC_SEQ_MODELS][SC_TERMS];

    /* The ranker's alone. */
    sc_sheet *sheet;
    uint32_t unheard_uses; /* the store's latest, of which the miner has not heard */
} seq_state;

static void weigh_terms(seq_state *seq, float horizon)
{
    const sc_scales *scales = &seq->scales;
    float scale[SC_TERMS];
    for (size_t term = 0; term < SC_FREQUENCY_TERMS; term++) {
        scale[term] = (float)scales->requests[term];
        scale[SC_FREQUENCY_TERMS + term] = scales->click_gap;
    }
    for (size_t term = 0; term < SC_TERMS; term++) {
        scale[term] = 1 / ((scale[term] + 1) * (1 + horizon * scales->fading[term]));
    }
    size_t terms = seq->context.choice.sequences ? SC_TERMS : SC_FREQUENCY_TERMS;
    SC_RACY_READS_BEGIN();
    for (size_t model = 0; model < seq->models; model++) {
        const float *common = seq->context.weights->seq[model].common.offsets;
        for (size_t i = 0; i < terms; i += SC_LANES) {
            SC_FLOATS_AT(seq->weights[model][i]) = SC_FLOATS_AT(starting_weights[model][i]) *
                                                   SC_FLOATS_AT(scale[i]) *
                                                   (1 + SC_FLOATS_AT(common[i]));
        }
    }
    SC_RACY_READS_END();
}

/* Returns one model's rate, and each term's part of it. */
static inline float estimate(const seq_state *seq, size_t model, const sc_page_terms *page,
                             float parts[SC_TERMS])
{
    const float *route = seq->context.weights->seq[model].by_node[page->node].offsets;
    sc_floats sum = {0};
    SC_RACY_READS_BEGIN();
    for (size_t i = 0; i < SC_TERMS; i += SC_LANES) {
        SC_FLOATS_AT(parts[i]) = SC_FLOATS_AT(page->terms[i]) *
                                 SC_FLOATS_AT(seq->weights[model][i]) *
                                 (1 + SC_FLOATS_AT(route[i]));
        sum += SC_FLOATS_AT(parts[i]);
    }
    SC_RACY_READS_END();
    return sc_floats_sum(sum);
}

static void prepare(void *state, const sc_candidate *newcomer)
{
    seq_state *seq = state;
    const sc_model *model = seq->context.model;
    seq->scales = sc_history_scales(&model->history);
    weigh_terms(seq, HORIZON * seq->scales.pages_that_fit);
    seq->unheard_uses = sc_store_uses(seq->context.store) - SC_GET(model->state->uses_heard);
}

/* The miner hears of a request up to a tenth of a second late. */
static bool has_unheard_use(const seq_state *seq, const sc_candidate *candidate)
{
    return !candidate->is_ahead && candidate->idle <= seq->unheard_uses;
}

static void add_unheard_request(const seq_state *seq, sc_page_terms *page)
{
    for (size_t term = 0; term < SC_FREQUENCY_TERMS; term++) {
        page->terms[term]++;
    }
    float chance = sc_forecast_return_chance(&seq->context.model->forecast, page->node);
    page->terms[SC_TERM_RETURN] = SC_MAX(page->terms[SC_TERM_RETURN], chance);
    page->terms[SC_TERM_LATE_RETURN] = SC_MAX(page->terms[SC_TERM_LATE_RETURN], chance);
    page->terms[SC_TERM_NEXT] *= NEXT_LEFT_BY_REQUEST;
}

/* For a page that the history has no room for, or while there is no miner. */
static void guess_from_store(seq_state *seq, const sc_candidate *candidate, sc_page_terms *page)
{
    sc_table_refresh(&seq->context.model->table, seq->sheet);
    page->node = sc_node_of(&seq->sheet->map, candidate->route);
    page->is_novel = candidate->uses <= 1;
    float left[SC_TERMS];
    sc_history_fading(&seq->scales, candidate->idle, left);
    uint32_t heard = candidate->uses - (candidate->uses > 0 && has_unheard_use(seq, candidate));
    for (size_t term = 0; term < SC_FREQUENCY_TERMS; term++) {
        page->terms[term] = left[term] * (float)(term <= SC_TERM_MEDIUM ? heard : heard > 0);
    }
}

static void expect(void *state, const uint32_t *pages, size_t count)
{
    const seq_state *seq = state;
    sc_history_expect(&seq->context.model->history, pages, count);
}

static double rank(void *state, const sc_candidate *candidate)
{
    seq_state *seq = state;
    const sc_history *history = &seq->context.model->history;
    sc_page_terms page;
    bool is_known = sc_history_read(history, &seq->scales, candidate->page, &page);
    if (!is_known) {
        guess_from_store(seq, candidate, &page);
    }
    if (has_unheard_use(seq, candidate)) {
        page.is_novel &= !is_known;
        add_unheard_request(seq, &page);
    }
    sc_history_add_route_term(history, &page);
    float rate = 0;
    float parts[SC_TERMS];
    for (size_t model = 0; model < seq->models; model++) {
        rate += estimate(seq, model, &page, parts);
    }
    return rate * sc_history_credence(history, &page) * sc_cost_per_byte(candidate);
}

/* Each term is credited, or blamed, by its part of the estimate. */
static void tune(sc_term_factors *restrict factors, const float *restrict parts, float per_part,
                 float rate)
{
    for (size_t term = 0; term < SC_TERMS; term++) {
        float gradient = per_part * parts[term];
        gradient = fabsf(gradient) > SMALLEST_GRADIENT ? gradient : 0;
        float step = sc_tuning_step(&factors->evidence[term], gradient, rate);
        float factor = (1 + factors->offsets[term]) * (1 + step);
        factor = SC_MAX(factor, LEAST_FACTOR);
        factors->offsets[term] = SC_MIN(factor, MOST_FACTOR) - 1;
    }
}

static void learn(void *state, const sc_page_terms *page, bool was_asked_for)
{
    seq_state *seq = state;
    const sc_history *history = &seq->context.model->history;
    if (seq->scales.tick != sc_history_now(history)) {
        seq->scales = sc_history_scales(history);
        weigh_terms(seq, 0);
    }
    uint32_t known_pages = sc_history_pages(history);
    float credence = sc_history_credence(history, page);
    for (size_t model = 0; model < seq->models; model++) {
        sc_seq_weights *weights = &seq->context.weights->seq[model];
        float parts[SC_TERMS];
        float rate = estimate(seq, model, page, parts);
        if (rate > 0) {
            float per_part = sc_contrast(rate * credence, known_pages, was_asked_for) / rate;
            tune(&weights->common, parts, per_part, COMMON_RATE);
            tune(&weights->by_node[page->node], parts, per_part, ROUTE_RATE);
        }
    }
}

static seq_state *make_state(apr_pool_t *pool, const sc_policy_context *context)
{
    seq_state *seq = apr_pcalloc(pool, sizeof *seq);
    seq->context = *context;
    seq->models = context->choice.sequences ? SC_SEQ_MODELS : 1;
    return seq;
}

sc_ranker sc_seq_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    seq_state *seq = make_state(pool, context);
    seq->sheet = sc_table_blank_copy(&context->model->table, pool);
    return (sc_ranker){seq, prepare, rank, .may_refuse = true, .expect = expect};
}

sc_trainer sc_seq_trainer(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_trainer){make_state(pool, context), .observe = learn};
}
