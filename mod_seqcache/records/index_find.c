#include "records/headers.h"
#include "records/index_layout.h"
#include "store/scan.h"

#include <string.h>

static bool read_head(const sc_store *store, uint32_t entry, uint64_t audience,
                      sc_record_source *source, sc_index_head *head)
{
    *source = (sc_record_source){0};
    return sc_scan_at(store, entry, &source->record_index) && source->record_index.is_aid &&
           sc_store_read(store, &source->record_index, 0, sizeof *head, head) &&
           head->audience == audience;
}

static bool read_source(const sc_cache *cache, apr_pool_t *pool, const sc_index_head *head,
                        sc_record_source *source)
{
    sc_ref ref;
    if ((!sc_scan_at(cache->store, head->source_entry, &ref) ||
         ref.version != head->source_version) &&
        !sc_store_peek(cache->store, head->group,
                       sc_page_id(head->hash, source->record_index.variant), &ref)) {
        return false;
    }
    char *key = apr_palloc(pool, ref.key_length);
    if (!sc_store_read_key(cache->store, &ref, key) ||
        !sc_pages_read(cache->store, pool, &ref, &source->page) ||
        source->page.page.freshness.stored_at != head->source_stored_at) {
        return false;
    }
    sc_span host_name;
    source->name = (sc_name){{key, ref.key_length}, head->hash, head->group};
    source->begun_at = head->begun_at;
    source->url = sc_key_url(source->name.key, &host_name);
    return !sc_pages_is_void(cache, head->group, &source->page);
}

static bool read_body(const sc_store *store, const sc_ref *record_index, sc_extent part, char *out)
{
    return part.start == part.end ||
           sc_store_read(store, record_index, record_index->head_length + part.start,
                         part.end - part.start, out);
}

static bool holds_key(const sc_store *store, apr_pool_t *pool, const sc_ref *record_index,
                      const sc_index_row *row, sc_span key)
{
    char *held = apr_palloc(pool, key.length);
    return row->text.start - row->key_start == key.length &&
           read_body(store, record_index, (sc_extent){row->key_start, row->text.start}, held) &&
           memcmp(held, key.data, key.length) == 0;
}

size_t sc_index_find_record(const sc_cache *cache, sc_directory *directory, apr_pool_t *pool,
                            uint64_t audience, const char *model, sc_span key,
                            sc_record_source sources[SC_DIRECTORY_WAYS])
{
    const sc_store *store = cache->store;
    uint64_t hash = sc_record_hash(audience, model, key);
    sc_hint hints[SC_DIRECTORY_WAYS];
    size_t found = 0;
    for (size_t i = sc_directory_find(directory, hash, hints); i-- > 0;) {
        sc_record_source *source = &sources[found];
        sc_index_head head;
        sc_index_row row;
        if (read_head(store, hints[i].entry, audience, source, &head) &&
            hints[i].row < head.records &&
            sc_store_read(store, &source->record_index, sizeof head + hints[i].row * sizeof row,
                          sizeof row, &row) &&
            row.hash == hash && holds_key(store, pool, &source->record_index, &row, key) &&
            read_source(cache, pool, &head, source)) {
            source->parts[0] = row.text;
            found++;
        }
    }
    return found;
}

static bool read_element(const sc_store *store, const sc_record_source *source,
                         const sc_index_head *head, uint32_t index, sc_extent *element)
{
    size_t offset = sizeof *head + head->records * sizeof(sc_index_row) + index * sizeof *element;
    return sc_store_read(store, &source->record_index, offset, sizeof *element, element);
}

/* A list that is shorter than its limit has ended, or the application has a lower limit of its own.
 * Only a total in a header settles which. */
static bool may_have_ended(const sc_index_head *head, const sc_list_window *wanted,
                           sc_record_source *source)
{
    int64_t total = sc_headers_total(&source->page.page);
    source->length = total < 0 ? head->elements : 0;
    return wanted->limit <= head->window.limit &&
           (total < 0 ? head->elements < head->window.limit
                      : total == head->window.offset + head->elements);
}

static bool find_parts(const sc_store *store, const sc_index_head *head,
                       const sc_list_window *wanted, sc_record_source *source)
{
    uint32_t first = wanted->offset - head->window.offset;
    uint32_t end = SC_MIN(first + wanted->limit, head->elements);
    sc_extent edges[4];
    if ((end < first + wanted->limit && !may_have_ended(head, wanted, source)) ||
        !read_element(store, source, head, 0, &edges[0]) ||
        !read_element(store, source, head, first, &edges[1]) ||
        !read_element(store, source, head, end - 1, &edges[2]) ||
        !read_element(store, source, head, head->elements - 1, &edges[3])) {
        return false;
    }
    source->parts[0] = (sc_extent){head->list.start, edges[0].start};
    source->parts[1] = (sc_extent){edges[1].start, edges[2].end};
    source->parts[2] = (sc_extent){edges[3].end, head->list.end};
    source->window = head->window;
    return true;
}

size_t sc_index_find_slice(const sc_cache *cache, sc_directory *directory, apr_pool_t *pool,
                           uint64_t audience, const sc_list_window *wanted,
                           sc_record_source sources[SC_DIRECTORY_WAYS])
{
    sc_hint hints[SC_DIRECTORY_WAYS];
    size_t found = 0;
    for (size_t i = sc_directory_find(directory, sc_block_hash(wanted, wanted->offset), hints);
         i-- > 0;) {
        sc_record_source *source = &sources[found];
        sc_index_head head;
        found += read_head(cache->store, hints[i].entry, audience, source, &head) &&
                 head.window.list == wanted->list && wanted->offset >= head.window.offset &&
                 wanted->offset - head.window.offset < head.elements &&
                 read_source(cache, pool, &head, source) &&
                 find_parts(cache->store, &head, wanted, source);
    }
    return found;
}

bool sc_index_read(const sc_cache *cache, apr_pool_t *pool, const sc_record_source *source,
                   sc_span *text)
{
    size_t length = 0;
    for (size_t i = 0; i < SC_COUNT(source->parts); i++) {
        sc_extent part = source->parts[i];
        if (part.start > part.end || part.end > source->record_index.body_length) {
            return false;
        }
        length += part.end - part.start;
    }
    char *out = apr_palloc(pool, length);
    *text = (sc_span){out, length};
    for (size_t i = 0; i < SC_COUNT(source->parts); i++) {
        if (!read_body(cache->store, &source->record_index, source->parts[i], out)) {
            return false;
        }
        out += source->parts[i].end - source->parts[i].start;
    }
    return true;
}
