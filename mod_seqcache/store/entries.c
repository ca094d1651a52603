#include "store/entries.h"

void sc_store_fault(const sc_store *store, const char *place, const char *condition)
{
    SC_SET(store->state->damaged, true);
    SC_ADD(store->state->faults, 1);
    sc_assertion_fail(place, condition);
}

bool sc_entries_ref(const sc_store *store, uint32_t number, sc_ref *ref)
{
    const sc_entry *entry = &store->entries[number];
    uint32_t version = sc_read_begin(&entry->version);
    uint32_t expired_at = SC_GET(entry->expired_at);
    *ref = (sc_ref){.entry = number,
                    .version = version,
                    .variant = entry->variant,
                    .cost = entry->cost,
                    .took = entry->took,
                    .route = entry->route,
                    .weight = entry->weight,
                    .key_length = entry->key_length,
                    .head_length = entry->head_length,
                    .body_length = entry->body_length,
                    .first_slot = entry->first_slot,
                    .expired_at = expired_at == 0 ? SC_NEVER : expired_at * SC_SECOND,
                    .is_aid = SC_GET(entry->form) == SC_FORM_AID,
                    .form = SC_GET(entry->form),
                    .ahead = SC_GET(entry->ahead)};
    uint64_t length = (uint64_t)ref->key_length + ref->head_length + ref->body_length;
    return sc_read_end(&entry->version, version) && sc_version_is_stable(version) && length > 0 &&
           SC_STORE_ASSERT(store, length <= (uint64_t)store->limits.slots * SC_SLOT_SIZE);
}

static bool is_in_roster(const sc_store *store, const sc_entry *entry)
{
    return entry->position < store->state->enrolled &&
           store->roster[entry->position] == sc_entry_number(store, entry);
}

bool sc_entries_move(sc_store *store, sc_entry *entry, uint32_t position)
{
    if (!SC_STORE_ASSERT(store, is_in_roster(store, entry))) {
        return false;
    }
    if (entry->position == position) {
        return true;
    }
    if (!SC_STORE_ASSERT(store, position < store->state->enrolled)) {
        return false;
    }
    sc_entry *other = sc_entries_at(store, position);
    if (other == NULL || !SC_STORE_ASSERT(store, other->position == position)) {
        return false;
    }
    store->roster[entry->position] = store->roster[position];
    store->roster[position] = sc_entry_number(store, entry);
    other->position = entry->position;
    entry->position = position;
    return true;
}

/* An entry that was never used has version 0, and no record. */
static bool is_free(const sc_entry *entry)
{
    uint32_t version = SC_GET(entry->version);
    return !sc_version_is_stable(version) || (version == 0 && sc_entry_length(entry) == 0);
}

sc_entry *sc_entries_spare(sc_store *store)
{
    uint32_t position = SC_GET(store->state->live);
    if (!SC_STORE_ASSERT(store, position < store->limits.entries)) {
        return NULL;
    }
    if (position == store->state->enrolled) {
        store->roster[position] = ++store->state->enrolled;
        store->entries[position + 1].position = position;
    }
    sc_entry *entry = sc_entries_at(store, position);
    return entry != NULL && SC_STORE_ASSERT(store, is_free(entry)) ? entry : NULL;
}

static inline void count(sc_store *store, const sc_entry *entry, int change)
{
    sc_store_state *state = store->state;
    SC_BUMP(state->live, change);
    SC_BUMP(state->bytes, change * (int64_t)entry->weight);
    SC_BUMP(state->payload, change * (int64_t)sc_entry_length(entry));
    SC_BUMP(state->form_entries[SC_GET(entry->form)], change);
    SC_BUMP(state->form_bytes[SC_GET(entry->form)], change * (int64_t)entry->weight);

    _Atomic uint32_t *cell = sc_census_cell(store, entry->route);
    bool was_absent = SC_GET(*cell) == 0;
    SC_BUMP(*cell, change);
    if (was_absent || SC_GET(*cell) == 0) {
        SC_BUMP(state->census_version, 1);
    }
}

bool sc_entries_count_in(sc_store *store, sc_entry *entry)
{
    uint32_t live = SC_GET(store->state->live);
    uint64_t bytes = SC_GET(store->state->bytes);
    if (!SC_STORE_ASSERT(store, entry->position >= live) ||
        !SC_STORE_ASSERT(store, bytes + entry->weight <= store->limits.capacity) ||
        !sc_entries_move(store, entry, live)) {
        return false;
    }
    count(store, entry, 1);
    return true;
}

static bool is_in_totals(const sc_store *store, const sc_entry *entry)
{
    return SC_GET(store->state->bytes) >= entry->weight &&
           SC_GET(store->state->payload) >= sc_entry_length(entry) &&
           SC_GET(*sc_census_cell(store, entry->route)) > 0;
}

bool sc_entries_count_out(sc_store *store, sc_entry *entry)
{
    uint32_t live = SC_GET(store->state->live);
    if (!SC_STORE_ASSERT(store, entry->position < live) ||
        !SC_STORE_ASSERT(store, is_in_totals(store, entry)) ||
        !sc_entries_move(store, entry, live - 1)) {
        return false;
    }
    count(store, entry, -1);
    return true;
}

static uint32_t seconds_rounded_up(sc_time moment)
{
    sc_time seconds = moment / SC_SECOND + (moment % SC_SECOND > 0);
    return (uint32_t)SC_CLAMP(seconds, 0, UINT32_MAX);
}

bool sc_entries_write(sc_store *store, sc_entry *entry, const sc_record *record, uint32_t weight)
{
    entry->group = record->name.group;
    entry->hash = record->name.hash;
    entry->variant = record->variant;
    entry->key_length = (uint32_t)record->name.key.length;
    entry->head_length = (uint32_t)record->head.length;
    entry->body_length = (uint32_t)record->body.length;
    entry->weight = weight;
    entry->cost = record->cost;
    entry->took = SC_MAX(record->took, record->cost);
    entry->route = record->route;
    SC_SET(entry->form, record->is_aid ? SC_FORM_AID : record->form);
    entry->useless_at = seconds_rounded_up(record->useless_at);
    SC_SET(entry->expired_at, 0);
    SC_SET(entry->ahead, record->ahead);
    entry->first_slot = sc_slots_take(&store->slots, sc_slots_for(sc_entry_length(entry)));

    sc_cursor cursor = {entry->first_slot, 0};
    return sc_slots_write(&store->slots, &cursor, record->name.key) &&
           sc_slots_write(&store->slots, &cursor, record->head) &&
           sc_slots_write(&store->slots, &cursor, record->body);
}
