#include "cache/pages.h"

#include "base/hash.h"
#include "http/fields/tags.h"
#include "http/recode.h"

static uint32_t hash_of(const sc_cache *cache, const char *data, size_t length)
{
    return (uint32_t)sc_hash(data, length, cache->header->key_seed);
}

static uint32_t variant_hash(const sc_cache *cache, const char *selection, sc_coding coding,
                             sc_clients clients)
{
    return sc_variant_hash(selection, coding, clients, cache->header->key_seed);
}

uint32_t sc_pages_group(const sc_cache *cache, sc_span resource)
{
    return hash_of(cache, resource.data, resource.length);
}

uint32_t sc_pages_newest_group(const sc_cache *cache, sc_span resource)
{
    return (uint32_t)sc_hash(resource.data, resource.length, atomic_load(&cache->common->key_seed));
}

sc_name sc_pages_name(const sc_cache *cache, const sc_key *key)
{
    return (sc_name){key->text, hash_of(cache, key->text.data, key->text.length),
                     sc_pages_group(cache, (sc_span){key->text.data, key->resource_length})};
}

sc_tag_set sc_pages_tag_set(const sc_cache *cache, apr_pool_t *pool, const char *tags,
                            sc_span host_name)
{
    apr_array_header_t *hashes = apr_array_make(pool, 1, sizeof(uint32_t));
    sc_span rest = sc_span_of(tags);
    for (sc_span tag; sc_tags_next(&rest, &tag);) {
        APR_ARRAY_PUSH(hashes, uint32_t) = hash_of(cache, tag.data, tag.length);
    }
    uint32_t scope =
        host_name.data == NULL ? SC_ALL_SCOPES : hash_of(cache, host_name.data, host_name.length);
    return sc_tag_set_of((uint32_t *)hashes->elts, (size_t)hashes->nelts, scope);
}

sc_tag_set sc_pages_tags(const sc_cache *cache, apr_pool_t *pool, sc_span key, const sc_page *page)
{
    const char *tags = sc_page_tags(pool, page);
    if (tags == NULL || *tags == '\0') {
        return (sc_tag_set){0};
    }
    sc_span host_name = {0};
    sc_key_url(key, &host_name);
    return sc_pages_tag_set(cache, pool, tags, host_name);
}

bool sc_pages_read(const sc_store *store, apr_pool_t *pool, const sc_ref *ref, sc_found_page *found)
{
    char *head = apr_palloc(pool, ref->head_length);
    found->ref = *ref;
    if (!sc_store_read(store, ref, 0, ref->head_length, head) ||
        !sc_page_decode(pool, (sc_span){head, ref->head_length}, &found->page)) {
        return false;
    }
    found->page.freshness.fresh_until = SC_MIN(found->page.freshness.fresh_until, ref->expired_at);
    return true;
}

void sc_pages_void(const sc_cache *cache, uint32_t group, sc_time now)
{
    sc_advance(&cache->common->voided_at[group % SC_VOID_CELLS], now);
}

sc_time sc_pages_begun_at(const sc_found_page *found)
{
    return found->page.freshness.stored_at - SC_MAX(found->ref.took, found->ref.cost);
}

bool sc_pages_is_void(const sc_cache *cache, uint32_t group, const sc_found_page *found)
{
    sc_time voided_at = SC_GET(cache->common->voided_at[group % SC_VOID_CELLS]);
    return voided_at != 0 && (sc_pages_begun_at(found) <= voided_at || sc_cache_is_replaced(cache));
}

/* One look at the variants of a key. */
typedef struct {
    const sc_cache *cache;
    apr_pool_t *pool;
    const sc_name *name;
    bool has_lost_one; /* it was replaced or evicted between being found and being read */
} look;

static bool read_variant(look *look, const sc_ref *ref, sc_found_page *found)
{
    bool is_read = sc_pages_read(look->cache->store, look->pool, ref, found);
    look->has_lost_one |= !is_read;
    return is_read && !sc_pages_is_void(look->cache, look->name->group, found);
}

/* The request, as far as it chooses among variants. */
typedef struct {
    const char *selection;
    sc_accepted accepted;
    sc_time now;
} wish;

static bool is_variant(const sc_cache *cache, const sc_ref *ref, const wish *wish, sc_coding coding)
{
    return ref->variant == variant_hash(cache, wish->selection, coding, SC_FOR_ALL) ||
           (!wish->accepted.is_browser &&
            ref->variant == variant_hash(cache, wish->selection, coding, SC_FOR_OTHERS));
}

/* Spares reading the heads of variants that are for other requests. */
static bool may_suit(const sc_cache *cache, const sc_ref *ref, const wish *wish)
{
    for (unsigned coding = SC_CODING_BROTLI; coding != SC_CODING_UNKNOWN; coding /= 2) {
        if (is_variant(cache, ref, wish, coding)) {
            return true;
        }
    }
    return is_variant(cache, ref, wish, SC_CODING_UNKNOWN);
}

static bool suits(const sc_page *page, const wish *wish)
{
    return sc_page_suits(page, wish->selection, wish->accepted);
}

/* The newest variant says what the page varies on. Of those that suit, the newest is taken, unless
 * it is stale and another is not. */
static sc_find_result choose_variant(look *look, const apr_table_t *request, unsigned codings,
                                     sc_time now, sc_found_page *found, uint32_t *variant_hint)
{
    const sc_cache *cache = look->cache;
    *variant_hint = 0;
    sc_ref refs[SC_MAX_VARIANTS];
    size_t count = sc_store_find(cache->store, look->name, refs);
    size_t newest = 0;
    while (newest < count && !read_variant(look, &refs[newest], found)) {
        newest++;
    }
    if (newest == count) {
        return SC_FOUND_NOTHING;
    }
    const char *names = found->page.variant.names;
    wish wish = {sc_vary_select(look->pool, names, request, cache->header->key_seed),
                 {codings, sc_is_browser(request)},
                 now};
    bool is_by_coding =
        found->page.variant.coding != SC_CODING_UNKNOWN && !found->page.made.is_recodable;
    *variant_hint =
        variant_hash(cache, wish.selection,
                     is_by_coding ? (wish.accepted.codings & SC_CODING_GZIP) + SC_CODING_IDENTITY
                                  : SC_CODING_UNKNOWN,
                     SC_FOR_ALL);
    bool has_one = suits(&found->page, &wish);
    for (size_t i = newest + 1; i < count && !(has_one && found->page.freshness.fresh_until > now);
         i++) {
        sc_found_page other;
        if (may_suit(cache, &refs[i], &wish) && read_variant(look, &refs[i], &other) &&
            suits(&other.page, &wish) && (!has_one || other.page.freshness.fresh_until > now)) {
            *found = other;
            has_one = true;
        }
    }
    return has_one ? SC_FOUND_PAGE : SC_FOUND_OTHER_VARIANTS;
}

sc_find_result sc_pages_find(const sc_cache *cache, apr_pool_t *pool, const sc_name *name,
                             const apr_table_t *request, unsigned codings, sc_time now,
                             sc_found_page *found, uint32_t *variant_hint)
{
    for (int looks = 1;; looks++) {
        look look = {cache, pool, name, false};
        sc_find_result result = choose_variant(&look, request, codings, now, found, variant_hint);
        if (!look.has_lost_one || looks == SC_MOST_LOOKS) {
            return result;
        }
    }
}

void sc_pages_touch(const sc_cache *cache, const sc_ref *ref, sc_time waited)
{
    sc_ahead ahead = sc_store_touch(cache->store, ref);
    if (ahead == SC_PREFETCHED) {
        sc_counters_add(cache->counters, SC_COUNT_PREFETCH_HITS, 1);
    } else if (ahead == SC_WARMED) {
        sc_counters_add(cache->counters, SC_COUNT_WARMED_USED, 1);
        sc_counters_add(cache->counters, SC_COUNT_WARM_SAVED,
                        (uint64_t)SC_MAX(ref->cost - waited, 0));
    }
}

uint32_t sc_pages_variant(const sc_cache *cache, const sc_page *page)
{
    return variant_hash(cache, page->variant.selection, sc_page_variant_coding(page),
                        page->variant.clients);
}

uint32_t sc_pages_id(const sc_cache *cache, const sc_name *name, const sc_page *page)
{
    return sc_page_id(name->hash, sc_pages_variant(cache, page));
}

void sc_pages_note_host(const sc_cache *cache, sc_span key)
{
    sc_span host_name = {0};
    sc_key_url(key, &host_name);
    sc_hosts_note(&cache->header->hosts, host_name);
}

sc_reason sc_pages_insert(const sc_cache *cache, apr_pool_t *pool, const sc_name *name,
                          const sc_new_page *page, sc_time now)
{
    static const sc_reason reasons[] = {[SC_PUT_STORED] = SC_NO_REASON,
                                        [SC_PUT_TOO_LARGE] = SC_REASON_TOO_LARGE,
                                        [SC_PUT_REFUSED] = SC_REASON_NOT_ADMITTED,
                                        [SC_PUT_PURGED] = SC_REASON_PURGED,
                                        [SC_PUT_BUSY] = SC_REASON_BUSY};
    sc_pages_note_host(cache, name->key);
    const sc_freshness *freshness = &page->page->freshness;
    sc_stale_windows windows = sc_freshness_windows(freshness, &page->windows);
    sc_time usable_until = freshness->fresh_until + SC_MAX(windows.revalidate, windows.error);
    sc_ranker ranker = *page->ranker;
    ranker.may_refuse &= !page->is_awaited;
    sc_record record = {.name = *name,
                        .variant = sc_pages_variant(cache, page->page),
                        .head = page->head,
                        .body = page->body,
                        .cost = page->cost,
                        .took = page->took,
                        .route = page->route,
                        .useless_at = freshness->has_validator ? SC_NEVER : usable_until,
                        .purges = page->purges,
                        .ahead = page->ahead,
                        .tags = sc_pages_tags(cache, pool, name->key, page->page)};
    return reasons[sc_store_put(cache->store, &record, &ranker, now)];
}
