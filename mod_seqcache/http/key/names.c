#include "http/key/names.h"

#include "base/hash.h"
#include "base/text.h"

#include <apr_cstr.h>
#include <apr_strings.h>

const sc_name_set *sc_built_in_compile(apr_pool_t *pool, sc_built_in list)
{
    sc_name_set *set = sc_name_set_make(pool);
    for (const char *const *item = sc_built_in_lists[list]; *item != NULL; item++) {
        if (sc_name_set_add(set, *item) != NULL) {
            return NULL;
        }
    }
    return set;
}

uint64_t sc_names_fingerprint(const sc_names *list)
{
    return list == NULL ? 0 : list->fingerprint;
}

/* `item` comes with the fingerprint of its own words. */
static const sc_names *prepend(apr_pool_t *pool, sc_names item, const sc_names *list)
{
    item.next = list;
    item.fingerprint += sc_names_fingerprint(list);
    return apr_pmemdup(pool, &item, sizeof item);
}

static sc_names without_tail(const sc_names *item)
{
    return (sc_names){item->text, item->patterns, NULL,
                      item->fingerprint - sc_names_fingerprint(item->next)};
}

static const char *add_pattern(apr_pool_t *pool, const sc_names **list, const char *word)
{
    const sc_names *head = *list;
    bool has_set = head != NULL && head->patterns != NULL;
    sc_names item =
        has_set ? without_tail(head) : (sc_names){word, sc_name_set_make(pool), NULL, 0};
    const char *problem = sc_name_set_add(item.patterns, word);
    if (problem == NULL) {
        item.fingerprint += sc_hash_text(word, 0);
        *list = prepend(pool, item, has_set ? head->next : head);
    }
    return problem;
}

const sc_names *sc_names_with(apr_pool_t *pool, const sc_names *list, const char *name)
{
    return prepend(pool, (sc_names){.text = name, .fingerprint = sc_hash_text(name, 0)}, list);
}

const char *sc_names_add(apr_pool_t *pool, const sc_names **list, const char *word, bool is_pattern)
{
    if (apr_cstr_casecmp(word, "none") == 0) {
        *list = prepend(pool, (sc_names){.fingerprint = sc_hash_text("", 0)}, NULL);
        return NULL;
    }
    if (is_pattern) {
        return add_pattern(pool, list, word);
    }
    *list = sc_names_with(pool, *list, word);
    return NULL;
}

const sc_names *sc_names_join(apr_pool_t *pool, const sc_names *outer, const sc_names *inner)
{
    if (outer == NULL) {
        return inner;
    }
    const sc_names *joined = outer;
    for (const sc_names *item = inner; item != NULL; item = item->next) {
        if (item->text == NULL) {
            return inner;
        }
        joined = prepend(pool, without_tail(item), joined);
    }
    return joined;
}

sc_match sc_names_match(const sc_names *list, const sc_name_set *built_in, sc_span name)
{
    for (; list != NULL; list = list->next) {
        if (list->text == NULL) {
            return SC_NO_MATCH;
        }
        sc_match match = list->patterns != NULL ? sc_name_set_match(list->patterns, name)
                         : sc_span_equals(name, sc_span_of(list->text)) ? SC_MATCH
                                                                        : SC_NO_MATCH;
        if (match != SC_NO_MATCH) {
            return match;
        }
    }
    return built_in == NULL ? SC_NO_MATCH : sc_name_set_match(built_in, name);
}

bool sc_names_are_cleared(const sc_names *list)
{
    while (list != NULL && list->text != NULL) {
        list = list->next;
    }
    return list != NULL;
}
