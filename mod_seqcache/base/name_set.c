#include "base/name_set.h"

#include "base/text.h"

#include <apr_lib.h>
#include <apr_strings.h>
#include <string.h>

typedef struct pattern_link {
    const sc_pattern *pattern;
    const struct pattern_link *next;
} pattern_link;

typedef struct node {
    char *bytes; /* one for each child */
    struct node *children;
    const pattern_link *patterns; /* whose literal start ends here */
    uint16_t count;
    bool ends_name, takes_any_rest;
} node;

struct sc_name_set {
    apr_pool_t *pool;
    node starts;
    node ends; /* spelt backwards */
};

sc_name_set *sc_name_set_make(apr_pool_t *pool)
{
    sc_name_set *set = apr_pcalloc(pool, sizeof *set);
    set->pool = pool;
    return set;
}

static node *child_of(const node *parent, char byte)
{
    if (parent->count <= 1) {
        return parent->count == 1 && parent->bytes[0] == byte ? parent->children : NULL;
    }
    const char *found = memchr(parent->bytes, byte, parent->count);
    return found == NULL ? NULL : &parent->children[found - parent->bytes];
}

/* The arrays are full whenever the count is a power of two. */
static node *add_child(apr_pool_t *pool, node *parent, char byte)
{
    size_t count = parent->count++;
    if (parent->children == NULL || (count & (count - 1)) == 0) {
        size_t room = SC_MAX(2 * count, 1);
        node *children = apr_pcalloc(pool, room * (sizeof(node) + 1));
        char *bytes = (char *)(children + room);
        if (parent->children != NULL) {
            memcpy(children, parent->children, count * sizeof(node));
            memcpy(bytes, parent->bytes, count);
        }
        parent->children = children;
        parent->bytes = bytes;
    }
    parent->bytes[count] = byte;
    return &parent->children[count];
}

static node *add_path(apr_pool_t *pool, node *at, const char *text, bool is_backwards)
{
    size_t length = strlen(text);
    for (size_t i = 0; i < length; i++) {
        char byte = text[is_backwards ? length - 1 - i : i];
        node *child = child_of(at, byte);
        at = child != NULL ? child : add_child(pool, at, byte);
    }
    return at;
}

/* The text that `*pattern` must begin with, past which that is moved. */
static const char *take_literal(apr_pool_t *pool, const char **pattern)
{
    char *literal = apr_pcalloc(pool, strlen(*pattern) + 1);
    for (char *end = literal; **pattern != '\0'; end++) {
        const char *at = *pattern;
        bool is_escaped = at[0] == '\\' && apr_isascii(at[1]) && apr_ispunct(at[1]);
        const char *next = at + 1 + is_escaped;
        bool may_be_left_out = *next != '\0' && strchr("?*{+", *next) != NULL;
        if (may_be_left_out || (!is_escaped && strchr("\\^$.|?*+()[]{}", *at) != NULL)) {
            break;
        }
        *end = at[is_escaped];
        *pattern = next;
    }
    return literal;
}

/* The end of a pattern of the form `.+end`, or NULL. */
static const char *literal_end(apr_pool_t *pool, const char *pattern)
{
    if (strncmp(pattern, ".+", 2) != 0) {
        return NULL;
    }
    pattern += 2;
    const char *end = take_literal(pool, &pattern);
    return *pattern == '\0' ? end : NULL;
}

/* After an alternative, a comment or \E, what seemed to be the start need not be. */
static const char *add_general(sc_name_set *set, const char *source, const char *start)
{
    pattern_link *link = apr_palloc(set->pool, sizeof *link);
    const char *problem = sc_pattern_compile(set->pool, source, SC_MATCH_WHOLE, &link->pattern);
    if (problem != NULL) {
        return problem;
    }
    bool is_certain = strchr(source, '|') == NULL && strstr(source, "(?") == NULL &&
                      strstr(source, "\\E") == NULL;
    node *at = add_path(set->pool, &set->starts, is_certain ? start : "", false);
    link->next = at->patterns;
    at->patterns = link;
    return NULL;
}

const char *sc_name_set_add(sc_name_set *set, const char *pattern)
{
    const char *rest = pattern;
    const char *start = take_literal(set->pool, &rest);
    const char *end = literal_end(set->pool, pattern);
    if (*rest == '\0') {
        add_path(set->pool, &set->starts, start, false)->ends_name = true;
    } else if (strcmp(rest, ".*") == 0) {
        add_path(set->pool, &set->starts, start, false)->takes_any_rest = true;
    } else if (end != NULL) {
        add_path(set->pool, &set->ends, end, true)->takes_any_rest = true;
    } else {
        return add_general(set, pattern, start);
    }
    return NULL;
}

static bool has_listed_end(const sc_name_set *set, sc_span name)
{
    const node *at = &set->ends;
    for (size_t left = name.length; at != NULL && left > 0; left--) {
        if (at->takes_any_rest) {
            return true;
        }
        at = child_of(at, name.data[left - 1]);
    }
    return false;
}

sc_match sc_name_set_match(const sc_name_set *set, sc_span name)
{
    const node *at = &set->starts;
    for (size_t depth = 0; at != NULL; depth++) {
        if (at->takes_any_rest || (at->ends_name && depth == name.length)) {
            return SC_MATCH;
        }
        for (const pattern_link *link = at->patterns; link != NULL; link = link->next) {
            sc_match match = sc_pattern_match(link->pattern, name);
            if (match != SC_NO_MATCH) {
                return match;
            }
        }
        at = depth < name.length ? child_of(at, name.data[depth]) : NULL;
    }
    return has_listed_end(set, name) ? SC_MATCH : SC_NO_MATCH;
}

const char *sc_name_example(apr_pool_t *pool, const char *pattern)
{
    const char *rest = pattern;
    const char *start = take_literal(pool, &rest);
    const char *end = literal_end(pool, pattern);
    if (*rest == '\0' || strcmp(rest, ".*") == 0) {
        return apr_pstrcat(pool, start, *rest == '\0' ? "" : "0", NULL);
    }
    return end == NULL ? NULL : apr_pstrcat(pool, "site", end, NULL);
}
