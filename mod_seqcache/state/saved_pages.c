/* Stored pages, in the state file. */
#include "cache/dictionaries.h"
#include "cache/pages.h"
#include "state/saved.h"
#include "store/inventory.h"

#include <string.h>

/* Then come the key, the head and the body. */
typedef struct {
    uint32_t cost, route;
    sc_standing standing;
    uint32_t key_length, head_length;
} saved_page;

typedef struct {
    sc_segment *segment;
    sc_rows *rows;
    apr_pool_t *scratch;
    sc_time (*clock)(void);
    sc_time deadline;
    uint64_t count;
} saving;

static void code_page(sc_wire *wire, saved_page *page)
{
    sc_wire_u32(wire, &page->cost);
    sc_wire_u32(wire, &page->route);
    sc_wire_u32(wire, &page->standing.uses);
    sc_wire_u32(wire, &page->standing.idle);
    sc_wire_moment(wire, &page->standing.useless_at);
    sc_wire_moment(wire, &page->standing.expired_at);
    sc_wire_u8(wire, &page->standing.ahead);
    sc_wire_u32(wire, &page->key_length);
    sc_wire_u32(wire, &page->head_length);
}

static bool add_bytes(const sc_store *store, const sc_ref *ref, sc_text *row)
{
    size_t rest = (size_t)ref->head_length + ref->body_length;
    sc_text_reserve(row, ref->key_length + rest);
    char *key = row->data + row->length;
    row->length += ref->key_length + rest;
    return sc_store_read_key(store, ref, key) &&
           sc_store_read(store, ref, 0, rest, key + ref->key_length);
}

/* It ranks above all pages, and so comes before its own. */
static void save_dictionary(const saving *saving, const sc_ref *ref)
{
    uint32_t head_length = ref->head_length;
    sc_wire wire = sc_rows_begin(saving->rows);
    sc_wire_u32(&wire, &head_length);
    if (add_bytes(&saving->segment->store, ref, wire.out)) {
        sc_rows_end(saving->rows, SC_ROW_DICTIONARY);
    }
}

static bool save_page(void *state, const sc_ref *ref, const sc_standing *standing)
{
    saving *saving = state;
    if (ref->form == SC_FORM_DICTIONARY) {
        save_dictionary(saving, ref);
        return true;
    }
    const sc_store *store = &saving->segment->store;
    saved_page page = {ref->cost, ref->route, *standing, ref->key_length, ref->head_length};
    sc_found_page found;
    apr_pool_clear(saving->scratch);
    sc_wire wire = sc_rows_begin(saving->rows);
    sc_form form = ref->form;
    if (form >= SC_FORM_PACKED) {
        sc_wire_u8(&wire, &form);
    }
    code_page(&wire, &page);
    if (sc_pages_read(store, saving->scratch, ref, &found) &&
        !sc_pages_is_void(&saving->segment->cache, standing->group, &found) &&
        add_bytes(store, ref, wire.out)) {
        sc_rows_end(saving->rows, form >= SC_FORM_PACKED ? SC_ROW_PACKED_PAGE : SC_ROW_PAGE);
        saving->count++;
    }
    return !ferror(saving->rows->stream) && saving->clock() < saving->deadline;
}

uint64_t sc_save_pages(sc_segment *segment, sc_rows *rows, sc_time (*clock)(void), sc_time deadline)
{
    saving saving = {segment, rows, NULL, clock, deadline, 0};
    if (apr_pool_create(&saving.scratch, rows->row.pool) == APR_SUCCESS) {
        sc_inventory_take(&segment->store, rows->row.pool, &segment->ranker, clock(), save_page,
                          &saving);
    }
    return saving.count;
}

typedef struct {
    const sc_loading *loading;
    sc_time stored_at;
} newcomer;

static bool is_newer(void *state, const sc_ref *other)
{
    const newcomer *page = state;
    sc_found_page found;
    return sc_pages_read(&page->loading->segment->store, page->loading->scratch, other, &found) &&
           found.page.freshness.stored_at > page->stored_at;
}

/* The hashes are worked out anew, so that they are no part of the format. */
static bool load_page(sc_loading *loading, sc_wire *wire, sc_form form)
{
    saved_page saved = {0};
    code_page(wire, &saved);
    sc_span bytes = wire->in;
    size_t body_start = (size_t)saved.key_length + saved.head_length;
    if (wire->is_short || body_start > bytes.length) {
        return false;
    }
    sc_key key;
    sc_page page;
    sc_span head = {bytes.data + saved.key_length, saved.head_length};
    if (!sc_key_read((sc_span){bytes.data, saved.key_length}, &key) ||
        !sc_page_decode(loading->scratch, head, &page)) {
        return false;
    }
    sc_record record = {
        .name = sc_pages_name(&loading->segment->cache, &key),
        .variant = sc_pages_variant(&loading->segment->cache, &page),
        .head = head,
        .body = {bytes.data + body_start, bytes.length - body_start},
        .cost = saved.cost,
        .route = saved.route,
        .form = form,
        .tags = sc_pages_tags(&loading->segment->cache, loading->scratch, key.text, &page)};
    uint64_t dictionary = form >= SC_FORM_PACKED ? sc_packed_by(record.body) : 0;
    if ((dictionary == 0 || sc_dictionaries_find(&loading->segment->cache, dictionary, NULL)) &&
        saved.standing.useless_at > loading->now && !sc_page_is_refused(&page)) {
        sc_pages_note_host(&loading->segment->cache, key.text);
        sc_inventory_restore(&loading->segment->store, &record, &saved.standing, is_newer,
                             &(newcomer){loading, page.freshness.stored_at});
    }
    return true;
}

bool sc_load_page(sc_loading *loading, sc_wire *wire)
{
    return load_page(loading, wire, SC_FORM_PLAIN);
}

bool sc_load_packed_page(sc_loading *loading, sc_wire *wire)
{
    sc_form form = 0;
    sc_wire_u8(wire, &form);
    return form >= SC_FORM_PACKED && load_page(loading, wire, form);
}

/* In a smaller cache, dictionaries leave most of the room to pages. */
bool sc_load_dictionary(sc_loading *loading, sc_wire *wire)
{
    sc_store *store = &loading->segment->store;
    uint32_t head_length = 0;
    sc_wire_u32(wire, &head_length);
    sc_span bytes = wire->in;
    size_t body_start = sizeof(uint64_t) + (size_t)head_length;
    sc_dictionary_facts facts;
    if (wire->is_short || body_start > bytes.length ||
        !sc_dictionary_facts_read(bytes, (sc_span){bytes.data + sizeof(uint64_t), head_length},
                                  &facts)) {
        return false;
    }
    sc_record record = sc_dictionary_record(
        loading->scratch, &facts, (sc_span){bytes.data + body_start, bytes.length - body_start});
    if (sc_store_measure(store).bytes + bytes.length <= store->limits.capacity / SC_LARGEST_SHARE) {
        sc_inventory_restore(store, &record, &(sc_standing){.useless_at = SC_NEVER}, is_newer,
                             &(newcomer){loading, SC_NEVER});
    }
    return true;
}
