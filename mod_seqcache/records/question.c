#include "records/question.h"

#include "base/hash.h"
#include "http/fields/fields.h"
#include "http/key/query.h"

#include <apr_lib.h>

#define LARGEST_POSITION 1000000000

/* clang-format off */
static const char *const paging_params[] = {
    "page", "paged", "per_page", "perpage", "per-page", "page_size", "pagesize", "offset", "limit",
    "start", "count", "size", "skip", "take", "top", "cursor", "order", "orderby", "sort", NULL};
/* clang-format on */

typedef struct {
    sc_span path, query;
} url_parts;

static url_parts divide(sc_span url)
{
    url_parts parts = {.query = url};
    sc_span_split(&parts.query, '?', &parts.path);
    return parts;
}

/* Returns how often an application may find the parameter; twice if it is spelled in another way.
 * `value` receives the last. */
static size_t find_param(apr_pool_t *pool, sc_span query, const char *wanted, sc_span *value)
{
    size_t count = 0;
    for (sc_span pair, name, content; sc_span_split(&query, '&', &pair);) {
        sc_pair_split(pair, &name, &content);
        if (sc_span_equals(name, sc_span_of(wanted)) && !sc_span_has(content, ';')) {
            count++;
            *value = content;
        } else if (sc_span_has(pair, ';') || sc_query_has(pool, pair, sc_span_of(wanted))) {
            count += 2;
        }
    }
    return count;
}

static sc_span last_segment(sc_span path)
{
    sc_span last = {0};
    for (sc_span segment; sc_span_split(&path, '/', &segment);) {
        last = segment.length > 0 ? segment : last;
    }
    return last;
}

bool sc_question_id(apr_pool_t *pool, sc_span url, const char *param, const char *captured,
                    sc_span *id)
{
    url_parts parts = divide(url);
    sc_span value = {0};
    size_t count = find_param(pool, parts.query, param, &value);
    *id = count > 0          ? sc_url_decode(pool, value, true)
          : captured != NULL ? sc_span_of(captured)
                             : sc_url_decode(pool, last_segment(parts.path), false);
    return count <= 1 && id->length > 0 &&
           (captured == NULL || sc_span_equals(*id, sc_span_of(captured)));
}

static bool has_pair(sc_span query, sc_span wanted)
{
    for (sc_span pair; sc_span_split(&query, '&', &pair);) {
        if (sc_span_equals(pair, wanted)) {
            return true;
        }
    }
    return false;
}

static bool is_named(sc_span pair, const char *wanted)
{
    sc_span name;
    sc_span value;
    sc_pair_split(pair, &name, &value);
    return sc_span_equals(name, sc_span_of(wanted));
}

static bool is_paging(sc_span name)
{
    const char *const *each = paging_params;
    while (*each != NULL && !sc_span_is(name, *each)) {
        each++;
    }
    return *each != NULL;
}

bool sc_question_fits(sc_span url, const char *param, sc_span source)
{
    sc_span rest = divide(url).query;
    for (sc_span pair; sc_span_split(&rest, '&', &pair);) {
        sc_span name;
        sc_span value;
        sc_pair_split(pair, &name, &value);
        if (!is_named(pair, param) && (is_paging(name) || !has_pair(divide(source).query, pair))) {
            return false;
        }
    }
    return true;
}

static uint64_t chain(uint64_t hash, sc_span text)
{
    return sc_hash(text.data, text.length, hash);
}

/* Of a segment or a value, in which the id may stand as a word: `7.json`, `book-7`. */
static uint64_t chain_without_id(uint64_t hash, sc_span text, sc_span id)
{
    for (size_t start = 0, end = id.length; end <= text.length; start++, end++) {
        if ((start == 0 || !apr_isalnum(text.data[start - 1])) &&
            (end == text.length || !apr_isalnum(text.data[end])) &&
            sc_span_equals((sc_span){text.data + start, id.length}, id)) {
            return chain(chain(hash, (sc_span){text.data, start}),
                         (sc_span){text.data + end, text.length - end});
        }
    }
    return chain(hash, text);
}

uint64_t sc_question_kind(apr_pool_t *pool, sc_span url, sc_span id, uint64_t seed)
{
    url_parts parts = divide(url);
    uint64_t hash = seed;
    for (sc_span segment; sc_span_split(&parts.path, '/', &segment);) {
        hash = chain_without_id(hash, sc_url_decode(pool, segment, false), id);
    }
    for (sc_span pair, name, value; sc_span_split(&parts.query, '&', &pair);) {
        sc_pair_split(pair, &name, &value);
        if (!is_paging(name)) {
            hash = chain_without_id(chain(~hash, name), sc_url_decode(pool, value, true), id);
        }
    }
    return hash;
}

/* Some applications read a leading zero as octal. */
static bool read_position(apr_pool_t *pool, sc_span query, const char *name, bool *is_given,
                          uint32_t *position)
{
    sc_span value = sc_span_of("0");
    size_t count = find_param(pool, query, name, &value);
    int64_t number = sc_delta_seconds(value);
    *is_given = count > 0;
    *position = (uint32_t)number;
    return count <= 1 && number >= 0 && number <= LARGEST_POSITION &&
           (value.length == 1 || value.data[0] != '0');
}

bool sc_question_window(apr_pool_t *pool, sc_span url, const sc_slice *rule, uint64_t seed,
                        sc_list_window *window)
{
    url_parts parts = divide(url);
    sc_span rest = parts.query;
    bool has_limit;
    window->list = chain(seed, parts.path);
    for (sc_span pair; sc_span_split(&rest, '&', &pair);) {
        if (!is_named(pair, rule->offset) && !is_named(pair, rule->limit)) {
            window->list = chain(window->list, pair);
        }
    }
    return read_position(pool, parts.query, rule->offset, &window->has_offset, &window->offset) &&
           read_position(pool, parts.query, rule->limit, &has_limit, &window->limit) &&
           (!has_limit || window->limit > 0);
}
