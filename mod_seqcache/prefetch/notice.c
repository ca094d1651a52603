#include "prefetch/notice.h"

#define AT(field) offsetof(sc_prefetch_rules, field)

const sc_prefetch_rules sc_prefetch_defaults = {.confidence = 0.1, .budget = 0.25, .rate = 20};

static const char *const sources[] = {"both", "rules", "refresh", NULL};

const sc_option sc_prefetch_options[] = {
    {"confidence", SC_VALUE_NUMBER, AT(confidence), 0, 1, NULL},
    {"budget", SC_VALUE_PERCENT, AT(budget), 0, 10, NULL},
    {"rate", SC_VALUE_COUNT, AT(rate), 1, 10000, NULL},
    {"by", SC_VALUE_CHOICE, AT(by), 0, 0, sources},
    {0}};
