#include "cache/bodies.h"
#include "records/document.h"
#include "records/index_layout.h"
#include "store/scan.h"

#include <stdlib.h>

typedef struct {
    uint64_t hash;
    sc_piece piece;
} named_record;

typedef struct {
    sc_index_head head;
    sc_text rows, elements, body;
} draft;

static sc_name name_index(apr_pool_t *pool, const sc_name *source)
{
    sc_text key = {.pool = pool};
    sc_text_add_span(&key, source->key);
    sc_text_add_char(&key, '\0');
    return (sc_name){sc_text_span(&key), source->hash, source->group};
}

static bool find_index(sc_store *store, const sc_name *name, const sc_index_head *wanted,
                       sc_ref *found)
{
    sc_ref refs[SC_MAX_VARIANTS];
    for (size_t count = sc_store_find(store, name, refs); count > 0; count--) {
        sc_index_head head;
        *found = refs[count - 1];
        if (found->is_aid && sc_store_read(store, found, 0, sizeof head, &head) &&
            head.audience == wanted->audience && head.source_entry == wanted->source_entry &&
            head.source_version == wanted->source_version) {
            return true;
        }
    }
    return false;
}

static int by_hash(const void *a, const void *b)
{
    uint64_t left = ((const named_record *)a)->hash;
    uint64_t right = ((const named_record *)b)->hash;
    return (left > right) - (left < right);
}

static apr_array_header_t *list_records(apr_pool_t *pool, const sc_document *document,
                                        const sc_index_rules *rules)
{
    apr_array_header_t *records = apr_array_make(pool, 16, sizeof(named_record));
    for (int i = 0; rules->provides != NULL && i < SC_MIN(rules->provides->nelts, SC_MAX_PROVIDES);
         i++) {
        const sc_provides *rule = &APR_ARRAY_IDX(rules->provides, i, sc_provides);
        apr_array_header_t *pieces = apr_array_make(pool, 16, sizeof(sc_piece));
        document->syntax->find_records(pool, document, rule, pieces);
        for (int j = 0; j < pieces->nelts; j++) {
            sc_piece piece = APR_ARRAY_IDX(pieces, j, sc_piece);
            APR_ARRAY_PUSH(records, named_record) =
                (named_record){sc_record_hash(rules->audience, rule->model, piece.key), piece};
        }
    }
    qsort(records->elts, records->nelts, sizeof(named_record), by_hash);
    return records;
}

static void add_record(draft *draft, const named_record *record)
{
    sc_index_row row = {record->hash, .key_start = (uint32_t)draft->body.length};
    sc_text_add_span(&draft->body, record->piece.key);
    row.text.start = (uint32_t)draft->body.length;
    sc_text_add_span(&draft->body, record->piece.text);
    row.text.end = (uint32_t)draft->body.length;
    sc_text_add_bytes(&draft->rows, &row, sizeof row);
    draft->head.records++;
}

/* A key that two different records have names neither. */
static void add_records(draft *draft, const apr_array_header_t *list)
{
    const named_record *end = (const named_record *)list->elts + list->nelts;
    for (const named_record *first = (const named_record *)list->elts, *next;
         first < end && draft->head.records < SC_MAX_RECORDS &&
         draft->body.length <= SC_MAX_DOCUMENT;
         first = next) {
        bool are_alike = true;
        for (next = first + 1; next < end && next->hash == first->hash; next++) {
            are_alike &= sc_span_equals(next->piece.text, first->piece.text);
        }
        if (are_alike) {
            add_record(draft, first);
        }
    }
}

/* A list that is longer than its limit shows that the parameter is not what the rule takes it for.
 */
static void add_list(draft *draft, apr_pool_t *pool, const sc_document *document, sc_span url,
                     const sc_index_rules *rules)
{
    sc_index_head *head = &draft->head;
    sc_list list;
    if (rules->slice == NULL ||
        !sc_question_window(pool, url, rules->slice, rules->audience, &head->window) ||
        !document->syntax->find_list(pool, document, rules->slice->select, &list) ||
        (head->window.limit != 0 && (uint32_t)list.elements->nelts > head->window.limit)) {
        return;
    }
    uint32_t start = (uint32_t)draft->body.length;
    sc_text_add_span(&draft->body, list.text);
    head->list = (sc_extent){start, (uint32_t)draft->body.length};
    head->elements = (uint32_t)list.elements->nelts;
    for (int i = 0; i < list.elements->nelts; i++) {
        sc_extent element = APR_ARRAY_IDX(list.elements, i, sc_extent);
        sc_extent moved = {start + element.start, start + element.end};
        sc_text_add_bytes(&draft->elements, &moved, sizeof moved);
    }
}

static bool is_index(const void *store, uint32_t entry)
{
    sc_ref ref;
    return sc_scan_at(store, entry, &ref) && ref.is_aid;
}

static void publish(const sc_cache *cache, sc_directory *directory, const draft *draft,
                    uint32_t entry)
{
    const sc_index_head *head = &draft->head;
    const sc_index_row *rows = (const sc_index_row *)draft->rows.data;
    for (uint32_t row = 0; row < head->records; row++) {
        sc_directory_add(directory, rows[row].hash, (sc_hint){entry, (uint16_t)row}, is_index,
                         cache->store);
    }
    uint32_t end = head->window.offset + head->elements;
    for (uint32_t position = head->window.offset; position < end;
         position += SC_POSITIONS_PER_HINT - position % SC_POSITIONS_PER_HINT) {
        sc_directory_add(directory, sc_block_hash(&head->window, position), (sc_hint){entry, 0},
                         is_index, cache->store);
    }
    sc_counters_add(cache->counters, SC_COUNT_INDEXED, head->records);
}

static sc_record record_of(apr_pool_t *pool, const draft *draft, const sc_name *name,
                           const sc_found_page *source)
{
    sc_text head = {.pool = pool};
    sc_text_add_bytes(&head, &draft->head, sizeof draft->head);
    sc_text_add_span(&head, sc_text_span(&draft->rows));
    sc_text_add_span(&head, sc_text_span(&draft->elements));
    return (sc_record){.name = *name,
                       .variant = source->ref.variant,
                       .head = sc_text_span(&head),
                       .body = sc_text_span(&draft->body),
                       .cost = source->ref.cost,
                       .route = source->ref.route,
                       .useless_at = source->page.freshness.fresh_until,
                       .purges = UINT64_MAX, /* a purge takes its source, which is enough */
                       .is_aid = true};
}

sc_index_result sc_index_make(const sc_cache *cache, sc_directory *directory, apr_pool_t *pool,
                              const sc_name *name, const sc_ref *source,
                              const sc_index_rules *rules, const sc_ranker *ranker, sc_time now)
{
    draft draft = {{rules->audience, rules->begun_at, 0, source->entry, source->version, name->hash,
                    .group = name->group},
                   {.pool = pool},
                   {.pool = pool},
                   {.pool = pool}};
    sc_name own_name = name_index(pool, name);
    sc_ref record_index;
    if (find_index(cache->store, &own_name, &draft.head, &record_index)) {
        return SC_INDEX_THERE;
    }
    sc_found_page found;
    sc_span body;
    sc_document document;
    if (!sc_pages_read(cache->store, pool, source, &found) || found.page.status != 200 ||
        found.page.freshness.fresh_until <= now ||
        !sc_pages_read_body(cache, pool, &found, &body) ||
        !sc_document_open(pool, &found.page, body, &document)) {
        return SC_INDEX_EMPTY;
    }
    sc_span host_name;
    draft.head.begun_at = rules->begun_at != 0 ? rules->begun_at : sc_pages_begun_at(&found);
    draft.head.source_stored_at = found.page.freshness.stored_at;
    add_records(&draft, list_records(pool, &document, rules));
    add_list(&draft, pool, &document, sc_key_url(name->key, &host_name), rules);
    sc_record record = record_of(pool, &draft, &own_name, &found);
    if (draft.body.length == 0 || record.head.length + record.body.length >
                                      cache->store->limits.capacity / SC_LARGEST_SHARE) {
        return SC_INDEX_EMPTY;
    }
    if (sc_store_put(cache->store, &record, ranker, now) != SC_PUT_STORED ||
        !find_index(cache->store, &own_name, &draft.head, &record_index)) {
        return SC_INDEX_NOT_STORED;
    }
    publish(cache, directory, &draft, record_index.entry);
    return SC_INDEX_MADE;
}
