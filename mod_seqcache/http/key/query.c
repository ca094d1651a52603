#include "http/key/query.h"

#include "http/fields/fields.h"

#include <apr_lib.h>
#include <stdlib.h>
#include <string.h>

/* Applications read only so many parameters, PHP a thousand, so in a long query order matters. */
#define MOST_SORTED 100

typedef struct {
    sc_span text;
    const char *folded_name;
} parameter;

static bool is_escape(sc_span text, size_t at)
{
    return text.data[at] == '%' && at + 2 < text.length && apr_isxdigit(text.data[at + 1]) &&
           apr_isxdigit(text.data[at + 2]);
}

static int hex_value(char digit)
{
    return apr_isdigit(digit) ? digit - '0' : apr_tolower(digit) - 'a' + 10;
}

sc_span sc_url_decode(apr_pool_t *pool, sc_span text, bool is_in_query)
{
    char *decoded = apr_palloc(pool, text.length + 1);
    size_t length = 0;
    for (size_t i = 0; i < text.length; i++) {
        char character = is_in_query && text.data[i] == '+' ? ' ' : text.data[i];
        if (is_escape(text, i)) {
            character = (char)(hex_value(text.data[i + 1]) * 16 + hex_value(text.data[i + 2]));
            i += 2;
        }
        decoded[length++] = character;
    }
    decoded[length] = '\0';
    return (sc_span){decoded, length};
}

static char *decode_in_lower_case(apr_pool_t *pool, sc_span name)
{
    char *decoded = (char *)sc_url_decode(pool, name, true).data;
    for (char *each = decoded; *each != '\0'; each++) {
        *each = apr_isascii(*each) ? apr_tolower(*each) : *each;
    }
    return decoded;
}

/* Equal for names that some application reads as one. */
static const char *fold_name(apr_pool_t *pool, sc_span name)
{
    char *folded = decode_in_lower_case(pool, name);
    folded += strspn(folded, " ");
    char *bracket = strchr(folded, '[');
    if (bracket != NULL && strchr(bracket, ']') != NULL) {
        *bracket = '\0';
    }
    for (char *odd = strpbrk(folded, " .["); odd != NULL; odd = strpbrk(odd, " .[")) {
        *odd = '_';
    }
    return folded;
}

static sc_span name_of(sc_span pair)
{
    sc_span name;
    sc_span value;
    sc_pair_split(pair, &name, &value);
    return name;
}

/* The sc_part that a parameter belongs to, or 0 if it names the page. */
static unsigned part_of(apr_pool_t *pool, const sc_key_rules *rules, sc_span pair)
{
    if (sc_span_has(pair, ';')) {
        return 0;
    }
    sc_span name = name_of(pair);
    if (rules->key_params == NULL) {
        const sc_names *ignored = rules->ignored_params;
        if (sc_names_match(ignored, rules->built_in[SC_TRACKING_PARAMS], name) != SC_MATCH) {
            return 0;
        }
        return sc_names_match(ignored, NULL, name) == SC_MATCH ? SC_PART_IGNORED_PARAMS
                                                               : SC_PART_TRACKING_PARAMS;
    }
    const char *folded = fold_name(pool, name);
    SC_EACH_NAME (key, rules->key_params) {
        if (strcmp(folded, fold_name(pool, sc_span_of(key->text))) == 0) {
            return 0;
        }
    }
    return SC_PART_IGNORED_PARAMS;
}

static const char *without_first_joint(sc_text *text)
{
    return text->length == 0 ? NULL : sc_text_string(text) + 1;
}

sc_query_parts sc_query_strip(apr_pool_t *pool, const sc_key_rules *rules, const char *query,
                              unsigned parts)
{
    sc_text shown = {.pool = pool};
    sc_text stripped = {.pool = pool};
    unsigned found = 0;
    sc_span rest = sc_span_of(query);
    for (sc_span pair; sc_span_split(&rest, '&', &pair);) {
        unsigned part = part_of(pool, rules, pair) & parts;
        found |= part;
        sc_text_add_char(part == 0 ? &shown : &stripped, '&');
        sc_text_add_span(part == 0 ? &shown : &stripped, pair);
    }
    if (found == 0) {
        return (sc_query_parts){query, NULL, 0};
    }
    return (sc_query_parts){without_first_joint(&shown), without_first_joint(&stripped), found};
}

sc_query_parts sc_query_divide(apr_pool_t *pool, const sc_key_rules *rules, const char *query)
{
    return sc_query_strip(pool, rules, query, SC_PARTS_OF_QUERY);
}

void sc_url_add_normal(sc_text *out, sc_span text)
{
    size_t start = out->length;
    sc_text_add_span(out, text);
    if (!sc_span_has(text, '%')) {
        return;
    }
    for (size_t i = 0; i < text.length; i++) {
        if (is_escape(text, i)) {
            out->data[start + i + 1] = apr_toupper(text.data[i + 1]);
            out->data[start + i + 2] = apr_toupper(text.data[i + 2]);
        }
    }
}

static int by_name_then_position(const void *a, const void *b)
{
    const parameter *left = a;
    const parameter *right = b;
    int order = strcmp(left->folded_name, right->folded_name);
    return order != 0 ? order
                      : (left->text.data > right->text.data) - (left->text.data < right->text.data);
}

/* On other names parsers disagree too much for fold_name(): Rack reads `[id]` and `id]` as `id`,
 * and ASP.NET ignores the case of any letter. */
static bool is_regular_name(apr_pool_t *pool, sc_span name)
{
    const char *decoded = decode_in_lower_case(pool, name);
    const char *end = decoded + strspn(decoded, "abcdefghijklmnopqrstuvwxyz0123456789_-.:$");
    return *end == '\0' || (end > decoded && *end == '[' && strchr(end, ']') != NULL);
}

/* Returns NULL if the order of the parameters has to stay. */
static apr_array_header_t *list_for_sorting(apr_pool_t *pool, sc_span query)
{
    if (!sc_span_has(query, '&') || sc_span_has(query, ';')) {
        return NULL;
    }
    apr_array_header_t *list = apr_array_make(pool, 8, sizeof(parameter));
    for (sc_span pair; sc_span_split(&query, '&', &pair);) {
        if (list->nelts == MOST_SORTED || !is_regular_name(pool, name_of(pair))) {
            return NULL;
        }
        APR_ARRAY_PUSH(list, parameter) = (parameter){pair, fold_name(pool, name_of(pair))};
    }
    return list;
}

void sc_query_add_canonical(sc_text *out, sc_span query)
{
    apr_array_header_t *list = list_for_sorting(out->pool, query);
    if (list == NULL) {
        sc_url_add_normal(out, query);
        return;
    }
    qsort(list->elts, list->nelts, sizeof(parameter), by_name_then_position);
    for (int i = 0; i < list->nelts; i++) {
        sc_text_add(out, i == 0 ? "" : "&");
        sc_url_add_normal(out, APR_ARRAY_IDX(list, i, parameter).text);
    }
}

bool sc_query_has(apr_pool_t *pool, sc_span query, sc_span name)
{
    const char *wanted = fold_name(pool, name);
    for (sc_span pair; sc_span_split(&query, '&', &pair);) {
        if (strcmp(fold_name(pool, name_of(pair)), wanted) == 0) {
            return true;
        }
    }
    return false;
}
