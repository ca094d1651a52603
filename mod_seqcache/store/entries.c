#include "store/entries.h"

bool sc_entries_ref(const sc_store *store, uint32_t number, sc_ref *ref)
{
    const sc_entry *entry = &store->entries[number];
    uint32_t version = sc_read_begin(&entry->version);
    uint32_t expired_at = SC_GET(entry->expired_at);
    *ref = (sc_ref){.entry = number,
                    .version = version,
                    .variant = entry->variant,
                    .cost = entry->cost,
                    .route = entry->route,
                    .weight = entry->weight,
                    .key_length = entry->key_length,
                    .head_length = entry->head_length,
                    .body_length = entry->body_length,
                    .first_slot = entry->first_slot,
                    .expired_at = expired_at == 0 ? SC_NEVER : expired_at * SC_SECOND,
                    .is_aid = entry->is_aid};
    uint64_t length = (uint64_t)ref->key_length + ref->head_length + ref->body_length;
    return sc_read_end(&entry->version, version) && sc_version_is_stable(version) && length > 0 &&
           length <= (uint64_t)store->limits.slots * SC_SLOT_SIZE;
}

sc_entry *sc_entries_at(const sc_store *store, uint32_t position)
{
    uint32_t number = store->roster[position];
    return &store->entries[sc_entry_exists(store, number) ? number : 0];
}

void sc_entries_swap(sc_store *store, uint32_t position, uint32_t other_position)
{
    if (position >= store->limits.entries || other_position >= store->limits.entries) {
        store->state->damaged = true;
        return;
    }
    sc_entry *entry = sc_entries_at(store, position);
    sc_entry *other = sc_entries_at(store, other_position);
    store->roster[position] = sc_entry_number(store, other);
    store->roster[other_position] = sc_entry_number(store, entry);
    other->position = position;
    entry->position = other_position;
}

sc_entry *sc_entries_spare(sc_store *store)
{
    uint32_t position = SC_GET(store->state->live);
    if (position == store->state->enrolled) {
        store->roster[position] = ++store->state->enrolled;
        sc_entries_at(store, position)->position = position;
    }
    return sc_entries_at(store, position);
}

static void count(sc_store *store, const sc_entry *entry, int change)
{
    sc_store_state *state = store->state;
    SC_BUMP(state->live, change);
    SC_BUMP(state->bytes, change * (int64_t)entry->weight);
    SC_BUMP(state->payload, change * (int64_t)sc_entry_length(entry));

    _Atomic uint32_t *cell = sc_census_cell(store, entry->route);
    bool was_absent = SC_GET(*cell) == 0;
    SC_BUMP(*cell, change);
    if (was_absent || SC_GET(*cell) == 0) {
        SC_BUMP(state->census_version, 1);
    }
}

void sc_entries_count_in(sc_store *store, sc_entry *entry)
{
    sc_entries_swap(store, entry->position, SC_GET(store->state->live));
    count(store, entry, 1);
}

void sc_entries_count_out(sc_store *store, sc_entry *entry)
{
    count(store, entry, -1);
    sc_entries_swap(store, entry->position, SC_GET(store->state->live));
}
