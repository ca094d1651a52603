#include "prefetch/notice.h"

#define AT(field) offsetof(sc_prefetch_rules, field)

const sc_prefetch_rules sc_prefetch_defaults = {.confidence = 0.1, .budget = 0.25, .rate = 20};

const sc_prefetch_tuning sc_prefetch_untuned = {true, {-1, -1, 0, UINT32_MAX}};

const char *const sc_prefetch_sources[] = {"both", "rules", "refresh", NULL};

const sc_option sc_prefetch_options[] = {
    {"confidence", SC_VALUE_NUMBER, AT(confidence), 0, 1, NULL},
    {"budget", SC_VALUE_PERCENT, AT(budget), 0, 10, NULL},
    {"rate", SC_VALUE_COUNT, AT(rate), 1, 10000, NULL},
    {"by", SC_VALUE_CHOICE, AT(by), 0, 0, sc_prefetch_sources},
    {0}};

sc_prefetch_rules sc_prefetch_tune(const sc_prefetch_tuning *tuning, sc_prefetch_rules rules)
{
    const sc_prefetch_rules *tuned = &tuning->rules;
    return (sc_prefetch_rules){tuned->confidence >= 0 ? tuned->confidence : rules.confidence,
                               tuned->budget >= 0 ? tuned->budget : rules.budget,
                               tuned->rate > 0 ? tuned->rate : rules.rate,
                               tuned->by <= SC_BY_REFRESH ? tuned->by : rules.by};
}
