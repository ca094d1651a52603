#include "report/entries.h"

#include "base/seqlock.h"
#include "base/utf8.h"
#include "cache/pages.h"
#include "learn/route_name.h"
#include "store/scan.h"

#include <apr_hash.h>
#include <math.h>
#include <string.h>

/* Bounds the memory that naming the rules takes. */
#define MOST_NAMED_PAGES 100000

/* A walk through one host's pages, or through all. */
typedef struct {
    sc_scan scan;
    const char *only_host;
    sc_ref ref;
    sc_span key, host_name, url;
    char room[SC_MAX_KEY_LENGTH];
} walk;

static walk *begin_walk(apr_pool_t *pool, const sc_segment *segment, const char *host_name)
{
    walk *walk = apr_pcalloc(pool, sizeof *walk);
    walk->scan.store = &segment->store;
    walk->only_host = host_name;
    return walk;
}

static bool next_page(walk *walk)
{
    while (sc_scan_next(&walk->scan, &walk->ref)) {
        if (walk->ref.is_aid || walk->ref.key_length > sizeof walk->room ||
            !sc_store_read_key(walk->scan.store, &walk->ref, walk->room)) {
            continue;
        }
        walk->key = (sc_span){walk->room, walk->ref.key_length};
        walk->url = sc_key_url(walk->key, &walk->host_name);
        if (walk->only_host == NULL ||
            sc_span_equals(walk->host_name, sc_span_of(walk->only_host))) {
            return true;
        }
    }
    return false;
}

static json_t *optional_text(apr_pool_t *pool, const char *text)
{
    return text == NULL || text[0] == '\0' ? json_null() : sc_json_text(pool, sc_span_of(text));
}

static json_t *seconds(sc_time time)
{
    return sc_json_number(floor((double)time / SC_SECOND));
}

static const char *route_name(const sc_segment *segment, const sc_route *routes, uint32_t id)
{
    SC_RACY_READS_BEGIN();
    uint32_t node = sc_node_of(sc_routes_map(&segment->model.routes), id);
    SC_RACY_READS_END();
    return routes[node % SC_MAX_NODES].name;
}

static json_t *entry_json(apr_pool_t *pool, const sc_store *store, sc_span key,
                          const sc_found_page *found, const char *route, sc_time now)
{
    const sc_page *page = &found->page;
    sc_span host_name;
    json_t *entry =
        sc_json_with(json_object(), "url", sc_json_text(pool, sc_key_url(key, &host_name)));
    entry = sc_json_with(entry, "host", sc_json_text(pool, host_name));
    entry = sc_json_with(entry, "route", optional_text(pool, route));
    entry = sc_json_with(entry, "status", json_integer(page->status));
    entry = sc_json_with(entry, "content_type", optional_text(pool, page->content_type));
    entry = sc_json_with(entry, "encoding",
                         optional_text(pool, sc_page_header(page, "Content-Encoding")));
    entry = sc_json_with(entry, "vary", optional_text(pool, page->variant.names));
    entry = sc_json_with(entry, "tags", optional_text(pool, page->tags));
    entry = sc_json_with(entry, "bytes", json_integer(found->ref.body_length));
    entry = sc_json_with(entry, "packed", json_boolean(found->ref.form >= SC_FORM_PACKED));
    entry =
        sc_json_with(entry, "cost_ms", sc_json_number((double)found->ref.cost / SC_MILLISECOND));
    entry =
        sc_json_with(entry, "uses", json_integer(sc_scan_uses(&(sc_scan){store, 0}, &found->ref)));
    entry = sc_json_with(entry, "age", seconds(SC_MAX(now - page->freshness.born, 0)));
    return sc_json_with(entry, "ttl", seconds(page->freshness.fresh_until - now));
}

static const sc_route *copy_routes(apr_pool_t *pool, const sc_segment *segment)
{
    sc_route *routes = apr_pcalloc(pool, SC_MAX_NODES * sizeof *routes);
    sc_routes_copy(&segment->model.routes, routes);
    return routes;
}

json_t *sc_entries_of_url_json(apr_pool_t *pool, sc_segment *segment, sc_span resource, sc_span key,
                               const sc_ref *chosen, sc_time now)
{
    sc_ref refs[SC_MAX_VARIANTS];
    uint32_t group = sc_pages_group(&segment->cache, resource);
    size_t count = sc_store_list_group(&segment->store, group, refs);
    const sc_route *routes = copy_routes(pool, segment);
    json_t *entries = json_array();
    for (const sc_ref *ref = refs; ref < refs + count; ref++) {
        char *text = apr_palloc(pool, ref->key_length);
        sc_span own_key = {text, ref->key_length};
        sc_found_page found;
        if (ref->key_length < resource.length || !sc_store_read_key(&segment->store, ref, text) ||
            memcmp(text, resource.data, resource.length) != 0 ||
            !sc_pages_read(&segment->store, pool, ref, &found) ||
            sc_pages_is_void(&segment->cache, group, &found)) {
            continue;
        }
        json_t *entry = entry_json(pool, &segment->store, own_key, &found,
                                   route_name(segment, routes, ref->route), now);
        entry = sc_json_with(entry, "is_public", json_boolean(found.page.freshness.is_shared));
        entry = sc_json_with(entry, "has_same_key", json_boolean(sc_span_equals(own_key, key)));
        entries = sc_json_plus(
            entries, sc_json_with(entry, "is_for_request",
                                  json_boolean(chosen != NULL && chosen->entry == ref->entry)));
    }
    return entries;
}

static bool is_wanted(const sc_entries_query *query, const walk *walk)
{
    return (query->search == NULL ||
            (walk->url.length > 0 && memmem(walk->url.data, walk->url.length, query->search,
                                            strlen(query->search)) != NULL)) &&
           (query->route == NULL || walk->ref.route == sc_route_id(sc_span_of(query->route)));
}

json_t *sc_entries_json(apr_pool_t *pool, const sc_segment *segment, const sc_entries_query *query,
                        sc_time now)
{
    apr_pool_t *scratch;
    if (apr_pool_create(&scratch, pool) != APR_SUCCESS) {
        return NULL;
    }
    const sc_route *routes = copy_routes(pool, segment);
    json_t *entries = json_array();
    json_int_t total = 0;
    for (walk *walk = begin_walk(pool, segment, query->host_name); next_page(walk);) {
        sc_found_page found;
        if (is_wanted(query, walk) && total++ >= query->offset &&
            total - query->offset <= query->limit &&
            sc_pages_read(&segment->store, scratch, &walk->ref, &found)) {
            const char *route = route_name(segment, routes, walk->ref.route);
            entries = sc_json_plus(
                entries, entry_json(scratch, &segment->store, walk->key, &found, route, now));
        }
        apr_pool_clear(scratch);
    }
    return json_pack("{sI sI sI so}", "total", total, "offset", (json_int_t)query->offset, "limit",
                     (json_int_t)query->limit, "entries", entries);
}

static apr_hash_t *name_pages(apr_pool_t *pool, const sc_segment *segment, const char *host_name)
{
    apr_hash_t *names = apr_hash_make(pool);
    for (walk *walk = begin_walk(pool, segment, host_name);
         apr_hash_count(names) < MOST_NAMED_PAGES && next_page(walk);) {
        uint32_t *page = apr_palloc(pool, sizeof *page);
        sc_text name = {.pool = pool};
        *page = sc_page_id(sc_pages_name(&segment->cache, &(sc_key){.text = walk->key}).hash,
                           walk->ref.variant);
        sc_utf8_add(&name, host_name == NULL ? walk->host_name : (sc_span){0});
        sc_utf8_add(&name, walk->url);
        apr_hash_set(names, page, sizeof *page, sc_text_string(&name));
    }
    return names;
}

void sc_entries_add_rules(apr_pool_t *pool, const sc_segment *segment, const sc_mining *mining,
                          const char *host_name, sc_graph_view *view)
{
    apr_hash_t *names = name_pages(pool, segment, host_name);
    for (apr_hash_index_t *at = apr_hash_first(pool, names); at != NULL; at = apr_hash_next(at)) {
        sc_rule found[SC_SUCCESSORS];
        SC_RACY_READS_BEGIN();
        size_t count =
            sc_rules_from(&segment->model.rules, *(const uint32_t *)apr_hash_this_key(at),
                          mining->support, mining->confidence, found);
        SC_RACY_READS_END();
        for (const sc_rule *rule = found; rule < found + count; rule++) {
            const char *to = apr_hash_get(names, &rule->page, sizeof rule->page);
            if (to != NULL && rule->confidence <= 1) {
                APR_ARRAY_PUSH(view->rules, sc_named_rule) =
                    (sc_named_rule){apr_hash_this_val(at), to, rule->support, rule->confidence};
            }
        }
    }
    sc_graph_view_sort_rules(view);
    view->rules->nelts = SC_MIN(view->rules->nelts, SC_MOST_RULES);
}
