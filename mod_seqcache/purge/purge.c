#include "purge/purge.h"

#include "base/lists.h"
#include "cache/pages.h"
#include "http/fields/tags.h"
#include "http/key/query.h"
#include "learn/route_name.h"

#include <apr_hash.h>
#include <string.h>

const char *const sc_purge_aspects[] = {"only-host", "only-url", "only-type", "only-tag"};

typedef struct {
    const sc_purge *purge;
    const sc_store *store;
    apr_pool_t *scratch; /* cleared for each page */
    apr_hash_t *urls, *tags;
    apr_array_header_t *prefixes; /* of spans, spelled as in keys */
    apr_array_header_t *routes;   /* of ids */
    bool skips_urls;
} search;

void sc_purge_add_tags(apr_pool_t *pool, sc_purge *purge, const char *list)
{
    sc_span rest = sc_span_of(list);
    for (sc_span tag; sc_tags_next(&rest, &tag);) {
        sc_push_string(pool, &purge->tags, sc_span_copy(pool, tag));
    }
}

static sc_span key_of(apr_pool_t *pool, const sc_resource *resource)
{
    sc_text key = {.pool = pool};
    sc_key_add_resource(&key, resource);
    return sc_text_span(&key);
}

static search prepare_search(apr_pool_t *pool, const sc_store *store, const sc_purge *purge)
{
    search search = {purge,
                     store,
                     NULL,
                     apr_hash_make(pool),
                     apr_hash_make(pool),
                     apr_array_make(pool, 1, sizeof(sc_span)),
                     apr_array_make(pool, 1, sizeof(uint32_t)),
                     false};
    for (int i = 0; i < sc_count_of(purge->urls); i++) {
        sc_span host_name;
        sc_span url =
            sc_key_url(key_of(pool, &APR_ARRAY_IDX(purge->urls, i, sc_resource)), &host_name);
        apr_hash_set(search.urls, url.data, (apr_ssize_t)url.length, purge);
    }
    for (int i = 0; i < sc_count_of(purge->tags); i++) {
        apr_hash_set(search.tags, APR_ARRAY_IDX(purge->tags, i, char *), APR_HASH_KEY_STRING,
                     purge);
    }
    for (int i = 0; i < sc_count_of(purge->prefixes); i++) {
        sc_text prefix = {.pool = pool};
        sc_url_add_normal(&prefix, sc_span_of(APR_ARRAY_IDX(purge->prefixes, i, char *)));
        APR_ARRAY_PUSH(search.prefixes, sc_span) = sc_text_span(&prefix);
    }
    for (int i = 0; i < sc_count_of(purge->routes); i++) {
        APR_ARRAY_PUSH(search.routes, uint32_t) =
            sc_route_id(sc_span_of(APR_ARRAY_IDX(purge->routes, i, char *)));
    }
    return search;
}

/* A pattern that gives up counts as a match: a page too many costs only a miss. */
static bool url_matches(const search *search, sc_span url)
{
    for (int i = 0; i < search->prefixes->nelts; i++) {
        sc_span prefix = APR_ARRAY_IDX(search->prefixes, i, sc_span);
        if (sc_span_equals(prefix, (sc_span){url.data, SC_MIN(url.length, prefix.length)})) {
            return true;
        }
    }
    const apr_array_header_t *patterns = search->purge->patterns;
    for (int i = 0; i < sc_count_of(patterns); i++) {
        if (sc_pattern_match(APR_ARRAY_IDX(patterns, i, sc_pattern *), url) != SC_NO_MATCH) {
            return true;
        }
    }
    return url.length > 0 && apr_hash_get(search->urls, url.data, (apr_ssize_t)url.length) != NULL;
}

static bool route_matches(const search *search, uint32_t route)
{
    for (int i = 0; i < search->routes->nelts; i++) {
        if (APR_ARRAY_IDX(search->routes, i, uint32_t) == route) {
            return true;
        }
    }
    return false;
}

static bool tag_matches(const search *search, const char *tags)
{
    sc_span rest = sc_span_of(tags);
    for (sc_span tag; sc_tags_next(&rest, &tag);) {
        if (apr_hash_get(search->tags, tag.data, (apr_ssize_t)tag.length) != NULL) {
            return true;
        }
        const apr_array_header_t *patterns = search->purge->tag_patterns;
        for (int i = 0; i < sc_count_of(patterns); i++) {
            if (sc_pattern_match(APR_ARRAY_IDX(patterns, i, sc_pattern *), tag) != SC_NO_MATCH) {
                return true;
            }
        }
    }
    return false;
}

static bool allows(const sc_purge *purge, sc_purge_aspect aspect, sc_span text)
{
    return purge->only[aspect] == NULL ||
           sc_pattern_match(purge->only[aspect], text.data != NULL ? text : sc_span_of("")) !=
               SC_NO_MATCH;
}

/* A client's pattern for hosts may have a port, which keys leave out, so it then covers all. */
static bool allows_host(const search *search, sc_span host_name)
{
    const sc_pattern *pattern = search->purge->only[SC_ASPECT_HOST];
    return allows(search->purge, SC_ASPECT_HOST, host_name) ||
           strchr(sc_pattern_source(pattern), ':') != NULL;
}

static bool allows_tags(const sc_purge *purge, const char *tags)
{
    bool is_allowed = purge->only[SC_ASPECT_TAG] == NULL;
    sc_span rest = sc_span_of(tags);
    for (sc_span tag; !is_allowed && sc_tags_next(&rest, &tag);) {
        is_allowed = allows(purge, SC_ASPECT_TAG, tag);
    }
    return is_allowed;
}

static bool subject_matches(const search *search, const sc_purge_subject *page)
{
    const sc_purge *purge = search->purge;
    sc_span host_name = {0};
    sc_span url = sc_key_url(page->key, &host_name);
    if (purge->host_name != NULL && !sc_span_equals(host_name, sc_span_of(purge->host_name))) {
        return false;
    }
    if (!allows_host(search, host_name) || !allows(purge, SC_ASPECT_URL, url) ||
        !allows(purge, SC_ASPECT_TYPE, sc_span_of(page->content_type)) ||
        !allows_tags(purge, page->tags)) {
        return false;
    }
    if (url_matches(search, url)) {
        return !search->skips_urls;
    }
    return purge->all || route_matches(search, page->route) || tag_matches(search, page->tags);
}

static bool page_matches(void *state, const sc_ref *ref)
{
    const search *search = state;
    apr_pool_clear(search->scratch);
    char *key = apr_palloc(search->scratch, ref->key_length);
    sc_found_page found;
    sc_purge_subject subject = {{key, ref->key_length}, .route = ref->route};
    const sc_purge *purge = search->purge;
    bool needs_head = purge->tags != NULL || purge->tag_patterns != NULL ||
                      purge->only[SC_ASPECT_TYPE] != NULL || purge->only[SC_ASPECT_TAG] != NULL;
    if (needs_head && sc_pages_read(search->store, search->scratch, ref, &found)) {
        subject.tags = sc_page_tags(search->scratch, &found.page);
        subject.content_type = found.page.content_type;
    }
    return sc_store_read_key(search->store, ref, key) && subject_matches(search, &subject);
}

bool sc_purge_covers(apr_pool_t *pool, const sc_purge *purge, const sc_purge_subject *page)
{
    search search = prepare_search(pool, NULL, purge);
    return subject_matches(&search, page);
}

static bool is_narrowed(const sc_purge *purge)
{
    for (int aspect = 0; aspect < SC_ASPECTS; aspect++) {
        if (purge->only[aspect] != NULL) {
            return true;
        }
    }
    return false;
}

/* Whether it has criteria beside URLs and tags, for which there is no index. */
static bool needs_scan(const sc_purge *purge)
{
    return purge->all || sc_count_of(purge->prefixes) + sc_count_of(purge->patterns) +
                                 sc_count_of(purge->routes) + sc_count_of(purge->tag_patterns) >
                             0;
}

bool sc_purge_is_empty(const sc_purge *purge)
{
    return !needs_scan(purge) && sc_count_of(purge->urls) + sc_count_of(purge->tags) == 0;
}

static void join_list(apr_array_header_t **list, apr_array_header_t *other)
{
    if (*list == NULL) {
        *list = other;
    } else if (other != NULL) {
        apr_array_cat(*list, other);
    }
}

bool sc_purge_join(sc_purge *purge, const sc_purge *other)
{
    if (purge->is_soft != other->is_soft || is_narrowed(purge) || is_narrowed(other) ||
        (purge->host_name == NULL) != (other->host_name == NULL) ||
        !sc_span_equals(sc_span_of(purge->host_name), sc_span_of(other->host_name))) {
        return false;
    }
    join_list(&purge->urls, other->urls);
    join_list(&purge->prefixes, other->prefixes);
    join_list(&purge->patterns, other->patterns);
    join_list(&purge->routes, other->routes);
    join_list(&purge->tags, other->tags);
    join_list(&purge->tag_patterns, other->tag_patterns);
    purge->all |= other->all;
    return true;
}

static int64_t count_purge(const sc_cache *cache, int64_t purged)
{
    sc_counters_add(cache->counters, SC_COUNT_PURGED, (uint64_t)SC_MAX(purged, 0));
    return purged;
}

/* A worker from before a reload cannot reach the store of a newer segment, so it voids the pages
 * there: those of one resource, or with NULL all. If there is none yet, its pages will be begun
 * after this. */
static void void_in_newer_segment(const sc_cache *cache, const sc_span *resource, sc_time now)
{
    if (!sc_cache_is_replaced(cache)) {
        return;
    }
    if (resource != NULL && atomic_load(&cache->common->layout) == cache->layout) {
        sc_pages_void(cache, sc_pages_newest_group(cache, *resource), now);
        return;
    }
    for (uint32_t cell = 0; cell < SC_VOID_CELLS; cell++) {
        sc_pages_void(cache, cell, now);
    }
}

static int64_t purge_resource(const sc_cache *cache, apr_pool_t *pool, const sc_resource *resource,
                              sc_time expire_at, sc_time now)
{
    sc_span key = key_of(pool, resource);
    uint32_t group = sc_pages_group(cache, key);
    void_in_newer_segment(cache, &key, now);
    sc_advance(&cache->header->purged_at[group % SC_MOMENT_CELLS], now);
    return count_purge(cache, sc_purge_group(cache->store, group, expire_at));
}

void sc_purge_invalidate(const sc_cache *cache, apr_pool_t *pool, const sc_resource *resource,
                         sc_time now)
{
    if (purge_resource(cache, pool, resource, SC_REMOVE, now) == SC_PURGE_FAILED) {
        sc_pages_void(cache, sc_pages_group(cache, key_of(pool, resource)), now);
    }
}

static int64_t purge_urls(const sc_cache *cache, apr_pool_t *pool, const sc_purge *purge,
                          const apr_array_header_t *hosts, sc_time now)
{
    int64_t total = 0;
    for (int host = 0; host < hosts->nelts; host++) {
        for (int i = 0; i < sc_count_of(purge->urls) && total != SC_PURGE_FAILED; i++) {
            sc_resource resource = APR_ARRAY_IDX(purge->urls, i, sc_resource);
            resource.host_name = APR_ARRAY_IDX(hosts, host, const char *);
            int64_t purged =
                purge_resource(cache, pool, &resource, purge->is_soft ? now : SC_REMOVE, now);
            total = purged == SC_PURGE_FAILED ? purged : total + purged;
        }
    }
    return total;
}

/* NULL if they are not all known, as those of a newer segment are not. */
static const apr_array_header_t *hosts_of(const sc_cache *cache, apr_pool_t *pool,
                                          const sc_purge *purge)
{
    apr_array_header_t *own = NULL;
    if (purge->host_name == NULL) {
        return sc_cache_is_replaced(cache) ? NULL : sc_hosts_list(pool, &cache->header->hosts);
    }
    sc_push_string(pool, &own, purge->host_name);
    return own;
}

static sc_tag_set tags_of(const sc_cache *cache, apr_pool_t *pool, const sc_purge *purge)
{
    sc_span host_name = purge->host_name != NULL ? sc_span_of(purge->host_name) : (sc_span){0};
    return sc_pages_tag_set(cache, pool, apr_array_pstrcat(pool, purge->tags, ' '), host_name);
}

/* With `is_by_tags` it leaves out the pages of its URLs, which are purged and counted apart. */
static int64_t purge_by_search(const sc_cache *cache, apr_pool_t *pool, const sc_purge *purge,
                               bool is_by_tags, sc_time now)
{
    sc_time expire_at = purge->is_soft ? now : SC_REMOVE;
    sc_purge_note_broad(cache, now);
    void_in_newer_segment(cache, NULL, now);
    search search = prepare_search(pool, cache->store, purge);
    search.skips_urls = is_by_tags;
    if (apr_pool_create(&search.scratch, pool) != APR_SUCCESS) {
        return SC_PURGE_FAILED;
    }
    return count_purge(
        cache, is_by_tags ? sc_purge_tagged(cache->store, tags_of(cache, pool, purge), page_matches,
                                            &search, expire_at)
                          : sc_purge_matching(cache->store, page_matches, &search, expire_at));
}

int64_t sc_purge_run(const sc_cache *cache, apr_pool_t *pool, const sc_purge *purge, sc_time now)
{
    bool has_urls = sc_count_of(purge->urls) > 0;
    const apr_array_header_t *hosts =
        has_urls && !is_narrowed(purge) ? hosts_of(cache, pool, purge) : NULL;
    if (needs_scan(purge) || (has_urls && hosts == NULL)) {
        return purge_by_search(cache, pool, purge, false, now);
    }
    int64_t by_urls = has_urls ? purge_urls(cache, pool, purge, hosts, now) : 0;
    int64_t by_tags =
        sc_count_of(purge->tags) > 0 ? purge_by_search(cache, pool, purge, true, now) : 0;
    return by_urls == SC_PURGE_FAILED || by_tags == SC_PURGE_FAILED ? SC_PURGE_FAILED
                                                                    : by_urls + by_tags;
}

bool sc_purge_may_have_hit(const sc_cache *cache, uint32_t group, sc_time since)
{
    return SC_GET(cache->header->broadly_purged_at) >= since ||
           SC_GET(cache->header->purged_at[group % SC_MOMENT_CELLS]) >= since ||
           SC_GET(cache->common->voided_at[group % SC_VOID_CELLS]) >= since;
}

void sc_purge_note_broad(const sc_cache *cache, sc_time now)
{
    sc_advance(&cache->header->broadly_purged_at, now);
}
