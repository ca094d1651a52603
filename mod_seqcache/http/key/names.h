/* Lists of names and patterns from the configuration, and the built-in ones. */
#ifndef SC_HTTP_KEY_NAMES_H
#define SC_HTTP_KEY_NAMES_H

#include "base/name_set.h"
#include "http/key/built_in.h"

/* Lists are chains that share their tails, so merging sections copies little. NULL is the list
 * that nobody has touched. An item without `text` is the word `none`, and ends its list. */
typedef struct sc_names {
    const char *text;
    sc_name_set *patterns; /* all of one section, of which `text` is the first; NULL for a name */
    const struct sc_names *next;
    uint64_t fingerprint; /* of this item and all that follow, in any order */
} sc_names;

/* Returns NULL if memory is short. */
const sc_name_set *sc_built_in_compile(apr_pool_t *pool, sc_built_in list);

/* Adds a word of a directive to `*list`, which nothing has been joined with yet. Returns NULL, or
 * what is wrong with the pattern. */
const char *sc_names_add(apr_pool_t *pool, const sc_names **list, const char *word,
                         bool is_pattern);

/* The list with one more name, even if that is `none`. */
const sc_names *sc_names_with(apr_pool_t *pool, const sc_names *list, const char *name);

/* The items of `inner`, and those of `outer` unless `inner` has cleared them. */
const sc_names *sc_names_join(apr_pool_t *pool, const sc_names *outer, const sc_names *inner);

/* `built_in`, which may be NULL, counts unless the list was cleared. */
sc_match sc_names_match(const sc_names *list, const sc_name_set *built_in, sc_span name);

bool sc_names_are_cleared(const sc_names *list);

uint64_t sc_names_fingerprint(const sc_names *list);

/* NOLINTBEGIN(bugprone-macro-parentheses): `item` is a name to declare. */
#define SC_EACH_NAME(item, list) \
    for (const sc_names *item = (list); item != NULL && item->text != NULL; item = item->next)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
