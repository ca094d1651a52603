#include "unit.h"

#include "base/name_set.h"

#define PATTERNS 3
#define NAMES 200

static const char *random_text(sc_random *random, const char *const *pieces, uint32_t count)
{
    const char *text = "";
    for (uint32_t length = sc_random_below(random, 5); length > 0; length--) {
        text = apr_pstrcat(pool, text, pieces[sc_random_below(random, count)], NULL);
    }
    return text;
}

TEST_EACH(a_set_matches_what_its_patterns_match, 10)
{
    static const char *const syntax[] = {"a",   "a",   "b",   "b",    "_",  "\\.", ".*",
                                         ".+",  ".",   "?",   "*",    "+",  "|",   "[ab]",
                                         "(b)", "{0}", "\\E", "(?i)", "\\d"};
    static const char *const letters[] = {"a", "b", "_", ".", "A", "1"};
    sc_random random = {_i};
    for (int round = 0; round < 40; round++) {
        sc_name_set *set = sc_name_set_make(pool);
        const sc_pattern *patterns[PATTERNS] = {0};
        for (size_t i = 0; i < PATTERNS; i++) {
            const char *source = random_text(&random, syntax, SC_COUNT(syntax));
            bool is_good = sc_pattern_compile(pool, source, SC_MATCH_WHOLE, &patterns[i]) == NULL;
            ck_assert_msg((sc_name_set_add(set, source) == NULL) == is_good, "%s", source);
        }
        for (int tries = 0; tries < NAMES; tries++) {
            sc_span name = sc_span_of(random_text(&random, letters, SC_COUNT(letters)));
            bool matches = false;
            for (size_t i = 0; i < PATTERNS; i++) {
                matches |= patterns[i] != NULL && sc_pattern_match(patterns[i], name) == SC_MATCH;
            }
            if ((sc_name_set_match(set, name) == SC_MATCH) != matches) {
                ck_abort_msg("round %d, name '%s'", round, name.data);
            }
        }
    }
}

TEST(each_of_many_names_is_found)
{
    sc_name_set *set = sc_name_set_make(pool);
    for (int i = 0; i < 1000; i += 2) {
        sc_name_set_add(set, apr_psprintf(pool, "%c%d", 'A' + i % 26, i));
    }
    for (int i = 0; i < 1000; i++) {
        sc_span name = sc_span_of(apr_psprintf(pool, "%c%d", 'A' + i % 26, i));
        ck_assert_int_eq(sc_name_set_match(set, name), i % 2 == 0 ? SC_MATCH : SC_NO_MATCH);
    }
}
