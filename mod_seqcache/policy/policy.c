#include "policy/policy.h"

#include "base/text.h"
#include "policy/classic.h"
#include "policy/kp.h"

#include <apr_strings.h>

static const sc_option no_options[] = {{0}};
static const sc_option kp_options[] = {
    {"k", SC_VALUE_COUNT, offsetof(sc_policy_choice, k), 1, SC_MAX_DEPTH, NULL}, {0}};

static const sc_policy_kind kinds[] = {
    {"lru", no_options, sc_lru_make},       {"lfu", no_options, sc_lfu_make},
    {"size", no_options, sc_size_make},     {"gdsf", no_options, sc_gdsf_make},
    {"kp-lru", kp_options, sc_kp_lru_make}, {"kp-gdsf", kp_options, sc_kp_gdsf_make},
};

static const sc_policy_kind *find_kind(sc_span name)
{
    for (size_t i = 0; i < SC_COUNT(kinds); i++) {
        if (sc_span_is(name, kinds[i].name)) {
            return &kinds[i];
        }
    }
    return NULL;
}

static const char *reject_name(apr_pool_t *pool, const char *text)
{
    const char *names = kinds[0].name;
    for (size_t i = 1; i < SC_COUNT(kinds); i++) {
        names = apr_pstrcat(pool, names, ", ", kinds[i].name, NULL);
    }
    return apr_psprintf(pool, "bad policy '%s': expected one of %s", text, names);
}

const char *sc_policy_parse(apr_pool_t *pool, const char *text, sc_policy_choice *choice)
{
    sc_span rest = sc_span_of(text);
    sc_span part = {0};
    sc_span_split(&rest, ':', &part);
    *choice = (sc_policy_choice){.kind = find_kind(part), .text = apr_pstrdup(pool, text)};
    if (choice->kind == NULL) {
        return reject_name(pool, text);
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

void sc_policy_adjust_mining(const sc_policy_choice *choice, sc_mining *mining)
{
    mining->k = choice->k;
}
