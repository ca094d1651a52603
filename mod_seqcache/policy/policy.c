#include "policy/policy.h"

#include "base/text.h"
#include "policy/classic.h"
#include "policy/factors.h"
#include "policy/gdsf_w.h"
#include "policy/kp.h"
#include "policy/rar.h"
#include "policy/seq.h"

#include <apr_strings.h>

#define AT(field) offsetof(sc_policy_choice, field)

static const sc_policy_choice defaults = {
    .predict = SC_PREDICT_NOTHING, .p = 1.5, .q = 0.8, .sequences = true};

static const char *const predictions[] = {"session", "scache", "markov", NULL};
static const char *const methods[] = {"ngram", "visits", "category", NULL};

const sc_option sc_no_options[] = {{0}};
static const sc_option classic_options[] = {
    {"predict", SC_VALUE_CHOICE, AT(predict), 0, 0, predictions},
    {"depth", SC_VALUE_COUNT, AT(depth), 1, SC_MAX_DEPTH, NULL},
    {0}};
static const sc_option kp_options[] = {{"k", SC_VALUE_COUNT, AT(k), 1, SC_MAX_DEPTH, NULL}, {0}};
static const sc_option gdsf_w_options[] = {{"method", SC_VALUE_CHOICE, AT(method), 0, 0, methods},
                                           {"p", SC_VALUE_NUMBER, AT(p), 0, SC_LARGEST_P, NULL},
                                           {"q", SC_VALUE_NUMBER, AT(q), 0, SC_LARGEST_Q, NULL},
                                           {"adapt", SC_VALUE_SWITCH, AT(adapt), 0, 0, NULL},
                                           {0}};
static const sc_option seq_options[] = {{"sequences", SC_VALUE_SWITCH, AT(sequences), 0, 0, NULL},
                                        {0}};

static const sc_policy_kind kinds[] = {
    {"seq", seq_options, sc_seq_ranker, sc_seq_trainer, NULL},
    {"lru", classic_options, sc_lru_ranker, sc_factors_trainer, sc_factors_adjust_mining},
    {"lfu", classic_options, sc_lfu_ranker, sc_factors_trainer, sc_factors_adjust_mining},
    {"size", classic_options, sc_size_ranker, sc_factors_trainer, sc_factors_adjust_mining},
    {"gdsf", classic_options, sc_gdsf_ranker, sc_factors_trainer, sc_factors_adjust_mining},
    {"kp-lru", kp_options, sc_kp_lru_ranker, NULL, sc_kp_adjust_mining},
    {"kp-gdsf", kp_options, sc_kp_gdsf_ranker, NULL, sc_kp_adjust_mining},
    {"rar", sc_no_options, sc_rar_ranker, NULL, sc_rar_adjust_mining},
    {"gdsf-w", gdsf_w_options, sc_gdsf_w_ranker, sc_gdsf_w_trainer, sc_gdsf_w_adjust_mining},
    {0}};

static const sc_policy_kind *find_kind(const sc_policy_kind *list, sc_span name)
{
    for (; list != NULL && list->name != NULL; list++) {
        if (sc_span_is(name, list->name)) {
            return list;
        }
    }
    return NULL;
}

static void add_names(sc_text *names, const sc_policy_kind *list)
{
    for (; list != NULL && list->name != NULL; list++) {
        sc_text_add(names, names->length == 0 ? "" : ", ");
        sc_text_add(names, list->name);
    }
}

static const char *reject_name(apr_pool_t *pool, const char *text, const sc_policy_kind *more)
{
    sc_text names = {.pool = pool};
    add_names(&names, kinds);
    add_names(&names, more);
    return apr_psprintf(pool, "bad policy '%s': expected one of %s", text, sc_text_string(&names));
}

const char *sc_policy_parse_among(apr_pool_t *pool, const char *text, const sc_policy_kind *more,
                                  sc_policy_choice *choice)
{
    sc_span rest = sc_span_of(text);
    sc_span part = {0};
    sc_span_split(&rest, ':', &part);
    *choice = defaults;
    choice->text = apr_pstrdup(pool, text);
    choice->kind = find_kind(kinds, part) != NULL ? find_kind(kinds, part) : find_kind(more, part);
    if (choice->kind == NULL) {
        return reject_name(pool, text, more);
    }
    while (sc_span_split(&rest, ':', &part)) {
        const char *problem =
            sc_parse_option(pool, choice->kind->options, sc_span_copy(pool, part), choice);
        if (problem != NULL) {
            return apr_psprintf(pool, "policy '%s': %s", text, problem);
        }
    }
    return NULL;
}

const char *sc_policy_parse(apr_pool_t *pool, const char *text, sc_policy_choice *choice)
{
    return sc_policy_parse_among(pool, text, NULL, choice);
}
