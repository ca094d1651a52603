/* Whether two JSON documents hold the same values. */
#include "records/json.h"

#include <apr_strings.h>
#include <stdlib.h>
#include <string.h>

#define LARGEST_EXPONENT 1000000000

/* One spelling for each value, with no rounding: 1.10, 1.1 and 11e-1 are all 11e-1. */
static const char *normal_number(apr_pool_t *pool, sc_span number)
{
    char *digits = apr_pstrmemdup(pool, number.data, number.length);
    const char *sign = digits[0] == '-' ? "-" : "";
    digits += strlen(sign);
    char *end = digits + strcspn(digits, "eE");
    int64_t exponent = *end == '\0' ? 0 : strtoll(end + 1, NULL, 10);
    if (exponent < -LARGEST_EXPONENT || exponent > LARGEST_EXPONENT) {
        return sc_span_copy(pool, number);
    }
    char *point = memchr(digits, '.', (size_t)(end - digits));
    if (point != NULL) {
        exponent -= --end - point;
        memmove(point, point + 1, (size_t)(end - point));
    }
    for (; end > digits && end[-1] == '0'; end--) {
        exponent++;
    }
    *end = '\0';
    digits += strspn(digits, "0");
    return *digits == '\0' ? "0"
                           : apr_psprintf(pool, "%s%se%" APR_INT64_T_FMT, sign, digits, exponent);
}

static const char *find_difference(apr_pool_t *pool, const sc_json_node *a, const sc_json_node *b);

static const char *compare_arrays(apr_pool_t *pool, const sc_json_node *a, const sc_json_node *b)
{
    a = a->first;
    b = b->first;
    for (unsigned index = 0; a != NULL || b != NULL; index++) {
        const char *rest = a == NULL || b == NULL ? "" : find_difference(pool, a, b);
        if (rest != NULL) {
            return apr_psprintf(pool, "/%u%s", index, rest);
        }
        a = a->next;
        b = b->next;
    }
    return NULL;
}

/* With `values` false, it only looks for a member of `a` that `b` lacks. */
static const char *compare_members(apr_pool_t *pool, const sc_json_node *a, const sc_json_node *b,
                                   bool values)
{
    for (const sc_json_node *member = a->first; member != NULL; member = member->next) {
        const sc_json_node *other = sc_json_member(b, member->name);
        const char *rest = other == NULL ? ""
                           : values      ? find_difference(pool, member, other)
                                         : NULL;
        if (rest != NULL) {
            return apr_pstrcat(pool, "/", sc_span_copy(pool, member->name), rest, NULL);
        }
    }
    return NULL;
}

/* The path from here to the first difference, or NULL. */
static const char *find_difference(apr_pool_t *pool, const sc_json_node *a, const sc_json_node *b)
{
    if (a->kind != b->kind) {
        return "";
    }
    if (sc_span_equals(a->value, b->value)) {
        return NULL;
    }
    if (a->kind == SC_JSON_ARRAY) {
        return compare_arrays(pool, a, b);
    }
    if (a->kind == SC_JSON_OBJECT) {
        const char *path = compare_members(pool, b, a, true);
        return path != NULL ? path : compare_members(pool, a, b, false);
    }
    bool is_same_number = a->kind == SC_JSON_NUMBER &&
                          strcmp(normal_number(pool, a->text), normal_number(pool, b->text)) == 0;
    return is_same_number ? NULL : "";
}

const char *sc_json_compare(apr_pool_t *pool, const sc_document *ours, const sc_document *theirs)
{
    if (sc_span_equals(ours->text, theirs->text)) {
        return NULL;
    }
    const sc_json_node *a = sc_json_parse(pool, ours->text);
    const sc_json_node *b = sc_json_parse(pool, theirs->text);
    const char *path = a == NULL || b == NULL ? SC_UNREADABLE : find_difference(pool, a, b);
    return path != NULL && path[0] == '\0' ? "/" : path;
}
