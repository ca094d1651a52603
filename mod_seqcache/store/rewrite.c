#include "store/rewrite.h"

#include "store/evict.h"
#include "store/index.h"
#include "store/repair.h"
#include "store/tag_index.h"

static sc_entry *entry_of(const sc_store *store, const sc_ref *ref)
{
    return sc_entry_exists(store, ref->entry) &&
                   SC_GET(store->entries[ref->entry].version) == ref->version
               ? &store->entries[ref->entry]
               : NULL;
}

static bool write_copy(sc_store *store, sc_entry *entry, const sc_entry *old,
                       const sc_record *content, uint32_t weight)
{
    sc_record record = {{content->name.key, old->hash, old->group},
                        old->variant,
                        content->head,
                        content->body,
                        .cost = old->cost,
                        .took = old->took,
                        .route = old->route,
                        .form = content->form};
    sc_write_begin(&entry->version);
    entry->tag_slots = (uint16_t)sc_tag_slots_for(content->tags.count);
    bool had_free_slots = sc_entries_write(store, entry, &record, weight);
    if (!SC_STORE_ASSERT(store, had_free_slots) ||
        (entry->tag_slots > 0 && !sc_tag_index_write(store, entry, content->tags))) {
        return false;
    }
    entry->useless_at = old->useless_at;
    SC_SET(entry->expired_at, SC_GET(old->expired_at));
    SC_SET(entry->ahead, SC_GET(old->ahead));
    SC_SET(entry->uses, SC_GET(old->uses));
    SC_SET(entry->last_use, SC_GET(old->last_use));
    SC_SET(entry->floor, SC_GET(old->floor));
    sc_write_end(&entry->version);
    return true;
}

/* Both are in the store for a moment, so there is room for both. */
static bool swap(sc_store *store, sc_entry *old, const sc_record *content, uint32_t weight,
                 sc_ref *ref)
{
    sc_entry *entry = sc_entries_spare(store);
    if (entry == NULL || !write_copy(store, entry, old, content, weight)) {
        return false;
    }
    store->state->rewrites++;
    if (!sc_index_swap(store, old, entry)) {
        sc_evict_free(store, entry);
        return false;
    }
    return (old->tag_slots == 0 || sc_tag_index_unlink(store, old)) &&
           (entry->tag_slots == 0 || sc_tag_index_link(store, entry)) &&
           sc_entries_count_in(store, entry) && sc_evict_free(store, old) &&
           sc_entries_count_out(store, old) &&
           sc_entries_ref(store, sc_entry_number(store, entry), ref);
}

static sc_put_result rewrite(sc_store *store, sc_ref *ref, const sc_record *content,
                             const sc_ranker *ranker, sc_time now)
{
    const sc_entry *old = entry_of(store, ref);
    if (old == NULL || SC_GET(store->state->sweeps) > 0) {
        return old == NULL ? SC_PUT_PURGED : SC_PUT_BUSY;
    }
    uint64_t slots =
        sc_slots_for(content->name.key.length + content->head.length + content->body.length) +
        sc_tag_slots_for(content->tags.count);
    if (slots * SC_SLOT_SIZE > SC_MIN(store->limits.capacity, UINT32_MAX) ||
        slots > store->limits.slots || SC_GET(store->state->live) == store->limits.entries) {
        return SC_PUT_TOO_LARGE;
    }
    sc_ranker admitting = *ranker;
    admitting.may_refuse = false;
    sc_candidate copy = {sc_page_id(old->hash, old->variant), old->route,
                         (uint32_t)slots * SC_SLOT_SIZE, old->cost, .uses = SC_GET(old->uses)};
    sc_put_result room = sc_evict_for(store, &copy, (uint32_t)slots, &admitting, now);
    if (room != SC_PUT_STORED || entry_of(store, ref) == NULL) {
        return room != SC_PUT_STORED ? room : SC_PUT_PURGED;
    }
    return swap(store, entry_of(store, ref), content, copy.size, ref) ? SC_PUT_STORED : SC_PUT_BUSY;
}

sc_put_result sc_store_rewrite(sc_store *store, sc_ref *ref, const sc_record *content,
                               const sc_ranker *ranker, sc_time now)
{
    if (!sc_store_begin_writing(store)) {
        return SC_PUT_BUSY;
    }
    sc_put_result result = rewrite(store, ref, content, ranker, now);
    sc_store_end_writing(store);
    return result;
}

void sc_store_forget_sweeps(sc_store *store)
{
    if (!atomic_exchange(&store->state->is_sweeping_again, false)) {
        SC_SET(store->state->sweeps, 0);
    }
}

void sc_store_finalise(sc_store *store, const sc_ref *ref)
{
    if (!sc_store_begin_writing(store)) {
        return;
    }
    sc_entry *entry = entry_of(store, ref);
    if (entry != NULL && SC_GET(entry->form) == SC_FORM_PLAIN &&
        sc_entries_count_out(store, entry)) {
        SC_SET(entry->form, SC_FORM_FINAL);
        sc_entries_count_in(store, entry);
    }
    sc_store_end_writing(store);
}

void sc_store_remove_unless(sc_store *store, const sc_ref *ref, sc_form unused)
{
    if (!sc_store_begin_writing(store)) {
        return;
    }
    sc_entry *entry = entry_of(store, ref);
    if (entry != NULL && SC_GET(store->state->form_entries[unused]) == 0) {
        sc_evict_entry(store, entry);
    }
    sc_store_end_writing(store);
}

void sc_store_expect_shrinkage(sc_store *store, float share)
{
    SC_SET(store->state->shrinkage, share);
}

float sc_store_shrinkage(const sc_store *store)
{
    return SC_GET(store->state->shrinkage);
}
