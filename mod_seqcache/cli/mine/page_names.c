#include "cli/mine/page_names.h"

#include "base/hash.h"
#include "base/text.h"
#include "store/store.h"

#include <apr_hash.h>
#include <string.h>

/* Bytes of names before the first sweep. */
#define FIRST_LIMIT (32 * SC_MIB)

typedef struct {
    uint32_t page;
    char url[];
} name;

struct sc_page_names {
    apr_pool_t *pool;
    const sc_rules *rules;
    apr_hash_t *by_page; /* in a pool of its own, which a sweep replaces */
    size_t bytes, limit;
};

static void start_afresh(sc_page_names *names)
{
    apr_pool_t *pool;
    apr_pool_create(&pool, names->pool);
    names->by_page = apr_hash_make(pool);
    names->bytes = 0;
}

sc_page_names *sc_page_names_make(apr_pool_t *pool, const sc_rules *rules)
{
    sc_page_names *names = apr_palloc(pool, sizeof *names);
    *names = (sc_page_names){.pool = pool, .rules = rules, .limit = FIRST_LIMIT};
    start_afresh(names);
    return names;
}

static const char *find_in(apr_hash_t *by_page, uint32_t page)
{
    const name *found = apr_hash_get(by_page, &page, sizeof page);
    return found == NULL ? NULL : found->url;
}

const char *sc_page_names_find(const sc_page_names *names, uint32_t page)
{
    return find_in(names->by_page, page);
}

static void remember(sc_page_names *names, uint32_t page, sc_span url)
{
    if (url.length == 0 || sc_page_names_find(names, page) != NULL) {
        return;
    }
    size_t size = sizeof(name) + url.length + 1;
    name *added = apr_pcalloc(apr_hash_pool_get(names->by_page), size);
    added->page = page;
    memcpy(added->url, url.data, url.length);
    apr_hash_set(names->by_page, &added->page, sizeof added->page, added);
    names->bytes += size;
}

static void carry_over(sc_page_names *names, apr_hash_t *old, uint32_t source)
{
    sc_rule found[SC_SUCCESSORS];
    size_t count = sc_rules_from(names->rules, source, 1, 0, found);
    for (size_t i = 0; i < count; i++) {
        remember(names, found[i].page, sc_span_of(find_in(old, found[i].page)));
    }
    remember(names, source, sc_span_of(find_in(old, source)));
}

static void sweep(sc_page_names *names)
{
    apr_hash_t *old = names->by_page;
    start_afresh(names);
    const sc_assoc_table *sources = &names->rules->assoc;
    for (uint32_t place = 0; place < sc_assoc_places(sources); place++) {
        carry_over(names, old, SC_GET(sources->ids[place]));
    }
    apr_pool_destroy(apr_hash_pool_get(old));
    names->limit = SC_MAX(FIRST_LIMIT, 2 * names->bytes);
}

uint32_t sc_page_names_add(sc_page_names *names, sc_span url)
{
    if (names->bytes > names->limit) {
        sweep(names);
    }
    uint32_t page = sc_page_id((uint32_t)sc_hash(url.data, url.length, 0), 0);
    remember(names, page, url);
    return page;
}
