/* Patterns for whole names, matched at a cost that does not grow with their number.
 *
 * The forms `name`, `start.*` and `.+end` are paths in a trie. Any other pattern goes to PCRE2, but
 * only for names that begin with its literal start. */
#ifndef SC_BASE_NAME_SET_H
#define SC_BASE_NAME_SET_H

#include "base/pattern.h"

typedef struct sc_name_set sc_name_set;

sc_name_set *sc_name_set_make(apr_pool_t *pool);

/* Returns NULL, or what is wrong with the pattern. */
const char *sc_name_set_add(sc_name_set *set, const char *pattern);

/* Safe to call from many threads. */
sc_match sc_name_set_match(const sc_name_set *set, sc_span name);

/* A name that a pattern of the three forms matches, or NULL for any other pattern. */
const char *sc_name_example(apr_pool_t *pool, const char *pattern);

#endif
