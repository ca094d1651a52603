/* What directives and flags take. The input is a line that is read as a value, an option, a policy
 * and a pattern, and then a text for the pattern. */
#include "base/values.h"
#include "cli/replay/baselines.h"
#include "lib/fuzz.h"
#include "prefetch/notice.h"
#include "segment/segment.h"

#define LONGEST_TIME (3650 * SC_DAY)

/* Longer ones would exercise PCRE2, and no more of our code. */
#define LONGEST_PATTERN 32

static const char *const words[] = {"On", "Off", "client", NULL};

/* Stands in for the tables in httpd/, which link only into the server: each kind at its widest. */
static const sc_option every_kind[] = {{"size", SC_VALUE_SIZE, 0, 1, SC_MAX_SIZE, NULL},
                                       {"max", SC_VALUE_TIME, 0, 0, LONGEST_TIME, NULL},
                                       {"entries", SC_VALUE_COUNT, 0, 1, INT32_MAX, NULL},
                                       {"share", SC_VALUE_NUMBER, 0, 0, 1, NULL},
                                       {"budget", SC_VALUE_PERCENT, 0, 0, 10, NULL},
                                       {"adapt", SC_VALUE_SWITCH, 0, 0, 0, NULL},
                                       {"by", SC_VALUE_CHOICE, 0, 0, 0, words},
                                       {"override", SC_VALUE_FLAG, 0, 0, 0, NULL},
                                       {0}};

typedef union {
    int64_t amount;
    uint32_t count;
    double number;
    bool truth;
} any_value;

static bool is_allowed(const sc_option *option, const any_value *value)
{
    switch (option->kind) {
    case SC_VALUE_SIZE:
    case SC_VALUE_TIME:
        return value->amount >= (int64_t)option->low && value->amount <= (int64_t)option->high;
    case SC_VALUE_COUNT:
        return value->count >= option->low && value->count <= option->high;
    case SC_VALUE_NUMBER:
    case SC_VALUE_PERCENT:
        return value->number >= option->low && value->number <= option->high;
    case SC_VALUE_CHOICE:
        return option->choices[value->count] != NULL;
    default:
        return value->count <= 1;
    }
}

static void check_round_trip(const sc_option *option, int64_t amount)
{
    const char *written = option->kind == SC_VALUE_SIZE ? sc_format_size(pool, (uint64_t)amount)
                                                        : sc_format_time(pool, amount);
    any_value again = {0};
    const char *problem = sc_parse_value(pool, option, written, &again);
    assert(problem == NULL && again.amount == amount);
}

static void check_value(sc_option option, const char *text)
{
    any_value value = {0};
    option.offset = 0;
    if (sc_parse_value(pool, &option, text, &value) != NULL) {
        assert(value.amount == 0);
        return;
    }
    assert(is_allowed(&option, &value));
    if (option.kind == SC_VALUE_SIZE || option.kind == SC_VALUE_TIME) {
        check_round_trip(&option, value.amount);
    }
}

static void check_table(const sc_option *options, size_t target_size, const char *text)
{
    const char *problem = sc_parse_option(pool, options, text, apr_palloc(pool, target_size));
    assert(problem == NULL || strstr(problem, text) != NULL);
    for (const sc_option *option = options; option->name != NULL; option++) {
        check_value(*option, text);
    }
}

static void check_policy(const char *text)
{
    sc_policy_choice choice;
    bool is_for_server = sc_policy_parse(pool, text, &choice) == NULL;
    const char *problem = sc_policy_parse_among(pool, text, sc_baselines, &choice);
    if (problem != NULL) {
        assert(!is_for_server && strstr(problem, text) != NULL);
        return;
    }
    assert(is_same_string(choice.text, text));
    assert(choice.k <= SC_MAX_DEPTH && choice.depth <= SC_MAX_DEPTH);
    assert(choice.predict <= SC_PREDICT_NOTHING && choice.method <= SC_METHOD_CATEGORY);
}

static sc_match match(const char *source, sc_pattern_scope scope, sc_span subject)
{
    const sc_pattern *pattern;
    const char *problem = sc_pattern_compile(pool, source, scope, &pattern);
    assert(problem == NULL || strstr(problem, source) != NULL);
    return problem == NULL ? sc_pattern_match(pattern, subject) : SC_MATCH_GAVE_UP;
}

static void check_pattern(const char *source, sc_span text)
{
    sc_span subject = exact(text);
    sc_match whole = match(source, SC_MATCH_WHOLE, subject);
    sc_match anywhere = match(source, SC_MATCH_ANYWHERE, subject);
    /* Verbs and recursion act on the anchors too. */
    bool is_plain = strstr(source, "(*") == NULL && strstr(source, "(?") == NULL &&
                    strstr(source, "\\g") == NULL;
    assert(!is_plain || whole != SC_MATCH || anywhere != SC_NO_MATCH);
    if (strstr(source, "\\E") == NULL) {
        const char *quoted = apr_pstrcat(pool, "\\Q", source, NULL);
        assert(match(quoted, SC_MATCH_WHOLE, subject) ==
               (sc_span_equals(subject, sc_span_of(source)) ? SC_MATCH : SC_NO_MATCH));
    }
}

void fuzz(sc_span input)
{
    const char *text = take_line(&input);
    check_table(every_kind, sizeof(any_value), text);
    check_table(sc_mining_options, sizeof(sc_mining), text);
    check_table(sc_prefetch_options, sizeof(sc_prefetch_rules), text);
    check_policy(text);
    if (input.data != NULL && strlen(text) <= LONGEST_PATTERN) {
        check_pattern(text, input);
    }
}
