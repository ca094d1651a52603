/* Parameters that seem not to name the page: URLs that differ in nothing else have one size, on a
 * route whose pages otherwise differ in size. */
#include "base/hash.h"
#include "base/pattern.h"
#include "cli/advice/advice.h"
#include "http/fields/fields.h"

#include <apr_strings.h>
#include <stdlib.h>
#include <string.h>

#define MOST_NAMES 64
#define LONGEST_NAME 64
#define FEWEST_ALIKE 10
#define ALIKE_PER_UNLIKE 9

typedef struct {
    sc_span name;
    uint32_t pages; /* that have it */
} parameter;

typedef struct {
    parameter items[MOST_NAMES];
    size_t count;
} parameters;

static sc_span name_of(sc_span pair)
{
    sc_span name;
    sc_span value;
    sc_pair_split(pair, &name, &value);
    return name;
}

static void count_name(parameters *found, sc_span name)
{
    size_t i = 0;
    while (i < found->count && !sc_span_equals(found->items[i].name, name)) {
        i++;
    }
    if (i == found->count && i < MOST_NAMES && name.length > 0 && name.length <= LONGEST_NAME) {
        found->items[found->count++] = (parameter){name, 0};
    }
    if (i < found->count) {
        found->items[i].pages++;
    }
}

static uint64_t hash_without(const sc_seen_page *page, sc_span name)
{
    uint64_t hash =
        sc_hash(page->url.data, (size_t)(page->path.data - page->url.data) + page->path.length, 0);
    for (sc_span rest = page->query, pair; sc_span_split(&rest, '&', &pair);) {
        hash = sc_span_equals(name_of(pair), name) ? hash : sc_hash(pair.data, pair.length, hash);
    }
    return hash;
}

static bool is_idle(apr_pool_t *pool, const apr_array_header_t *pages, sc_span name)
{
    apr_hash_t *firsts = apr_hash_make(pool);
    uint64_t alike = 0;
    uint64_t unlike = 0;
    for (int i = 0; i < pages->nelts; i++) {
        const sc_seen_page *page = APR_ARRAY_IDX(pages, i, sc_seen_page *);
        uint64_t rest = hash_without(page, name);
        const sc_seen_page *first = apr_hash_get(firsts, &rest, sizeof rest);
        if (first == NULL) {
            apr_hash_set(firsts, apr_pmemdup(pool, &rest, sizeof rest), sizeof rest, page);
        } else {
            *(first->bytes == page->bytes ? &alike : &unlike) += 1;
        }
    }
    return apr_hash_count(firsts) > 1 && alike >= FEWEST_ALIKE &&
           alike >= ALIKE_PER_UNLIKE * unlike;
}

static int by_text(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void examine(apr_pool_t *pool, apr_pool_t *scratch, const sc_traffic *traffic,
                    sc_location *location)
{
    apr_array_header_t *pages = apr_array_make(pool, 1, sizeof(sc_seen_page *));
    parameters found = {0};
    SC_EACH_ITEM (at, traffic->pages) {
        const sc_seen_page *page = apr_hash_this_val(at);
        if (page->route == location->route && page->made_at != 0) {
            APR_ARRAY_PUSH(pages, const sc_seen_page *) = page;
            for (sc_span rest = page->query, pair; sc_span_split(&rest, '&', &pair);) {
                count_name(&found, name_of(pair));
            }
        }
    }
    for (const parameter *each = found.items; each < found.items + found.count; each++) {
        apr_pool_clear(scratch);
        if (each->pages >= FEWEST_ALIKE && is_idle(scratch, pages, each->name)) {
            APR_ARRAY_PUSH(location->idle_params, const char *) =
                sc_pattern_quote(pool, each->name);
        }
    }
    qsort(location->idle_params->elts, (size_t)location->idle_params->nelts, sizeof(char *),
          by_text);
}

void sc_advise_parameters(apr_pool_t *pool, sc_advice *advice)
{
    apr_pool_t *scratch;
    apr_pool_create(&scratch, pool);
    for (int i = 0; i < advice->locations->nelts; i++) {
        sc_location *location = &APR_ARRAY_IDX(advice->locations, i, sc_location);
        if (location->route->has_many_sizes) {
            examine(pool, scratch, advice->traffic, location);
        }
    }
}
