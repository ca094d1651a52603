/* Key rules for the tests of http/. */
#ifndef SC_TEST_HTTP_RULES_H
#define SC_TEST_HTTP_RULES_H

#include "unit.h"

#include "http/key/key_rules.h"

/* The list that a directive with these words makes. NULL gives the untouched one. */
static inline const sc_names *names_of(const char *words, bool are_patterns)
{
    const sc_names *list = NULL;
    sc_span rest = sc_span_of(words);
    for (sc_span word; sc_span_split(&rest, ' ', &word);) {
        ck_assert_pstr_eq(sc_names_add(pool, &list, sc_span_copy(pool, word), are_patterns), NULL);
    }
    return list;
}

static inline sc_key_rules default_rules(void)
{
    const sc_name_set **built_in = apr_palloc(pool, SC_BUILT_IN_END * sizeof *built_in);
    for (int list = 0; list < SC_BUILT_IN_END; list++) {
        built_in[list] = sc_built_in_compile(pool, list);
    }
    return (sc_key_rules){.built_in = built_in};
}

#endif
