#include "store/repair.h"

#include "store/index.h"
#include "store/usage.h"

#include <stdlib.h>

/* What a walk of the index reached: one byte for each slot and each entry. */
typedef struct {
    uint8_t *slots;
    uint8_t *entries;
    sc_store_usage usage;
    uint32_t used_slots;
    bool found_damage;
} survey;

static bool claim(const sc_store *store, survey *survey, const _Atomic uint32_t *bucket,
                  uint32_t number)
{
    if (!sc_entry_exists(store, number) || survey->entries[number]) {
        return false;
    }
    const sc_entry *entry = &store->entries[number];
    uint32_t slots = sc_slots_for(sc_entry_length(entry));
    if (sc_index_bucket(store, entry->group) != bucket ||
        !sc_version_is_stable(SC_GET(entry->version)) ||
        !sc_slots_claim(&store->slots, entry->first_slot, slots, survey->slots)) {
        return false;
    }
    survey->entries[number] = 1;
    survey->used_slots += slots;
    survey->usage.entries++;
    survey->usage.bytes += entry->weight;
    survey->usage.payload += sc_entry_length(entry);
    return true;
}

/* With `cut`, a chain ends before its first unsound entry. The caller frees `survey->slots`. */
static bool walk_index(sc_store *store, survey *survey, bool cut)
{
    size_t slot_flags = (size_t)store->limits.slots + 1;
    survey->slots = calloc(slot_flags + store->limits.entries + 1, 1);
    if (survey->slots == NULL) {
        return false;
    }
    survey->entries = survey->slots + slot_flags;
    for (uint32_t i = 0; i < store->limits.entries; i++) {
        _Atomic uint32_t *link = &store->buckets[i];
        while (SC_GET(*link) != 0 && claim(store, survey, &store->buckets[i], SC_GET(*link))) {
            link = &store->entries[SC_GET(*link)].next;
        }
        survey->found_damage |= SC_GET(*link) != 0;
        if (cut && SC_GET(*link) != 0) {
            SC_SET(*link, 0);
        }
    }
    return true;
}

static void rebuild_roster(sc_store *store, const uint8_t *linked)
{
    sc_store_state *state = store->state;
    SC_SET(state->live, 0);
    SC_SET(state->bytes, 0);
    SC_SET(state->payload, 0);
    for (size_t i = 0; i < SC_CENSUS_CELLS; i++) {
        SC_SET(state->census[i], 0);
    }
    uint32_t highest = store->limits.entries;
    while (highest > state->enrolled && !linked[highest]) {
        highest--;
    }
    state->enrolled = highest;
    for (uint32_t number = 1; number <= highest; number++) {
        sc_entry *entry = &store->entries[number];
        store->roster[number - 1] = number;
        entry->position = number - 1;
        if (linked[number]) {
            sc_entries_count_in(store, entry);
        } else {
            sc_write_begin(&entry->version);
        }
    }
}

static bool repair(sc_store *store)
{
    survey survey = {0};
    if (!walk_index(store, &survey, true)) {
        return false;
    }
    rebuild_roster(store, survey.entries);
    sc_slots_rebuild(&store->slots, survey.slots);
    free(survey.slots);
    SC_BUMP(store->state->repairs, 1);
    return true;
}

bool sc_store_begin_writing(sc_store *store)
{
    sc_store_state *state = store->state;
    sc_lock_result result = sc_lock_take(&state->writer);
    if (result == SC_LOCK_FAILED) {
        return false;
    }
    if (result == SC_LOCK_INHERITED || SC_GET(state->live) > state->enrolled ||
        state->enrolled > store->limits.entries) {
        state->damaged = true;
    }
    if (state->damaged && !repair(store)) {
        sc_lock_release(&state->writer);
        return false;
    }
    state->damaged = false;
    return true;
}

void sc_store_end_writing(sc_store *store)
{
    sc_lock_release(&store->state->writer);
}

static bool is_census_right(const sc_store *store)
{
    uint32_t counts[SC_CENSUS_CELLS] = {0};
    for (uint32_t position = 0; position < SC_GET(store->state->live); position++) {
        counts[sc_entries_at(store, position)->route % SC_CENSUS_CELLS]++;
    }
    for (uint32_t cell = 0; cell < SC_CENSUS_CELLS; cell++) {
        if (counts[cell] != SC_GET(store->state->census[cell])) {
            return false;
        }
    }
    return true;
}

static const char *find_fault(const sc_store *store, const survey *survey)
{
    sc_store_usage usage = sc_store_measure(store);
    const sc_slots_state *slots = store->slots.state;
    if (survey->found_damage) {
        return "the index leads to an unsound entry";
    }
    if (usage.entries != survey->usage.entries || usage.bytes != survey->usage.bytes ||
        usage.payload != survey->usage.payload || slots->used != survey->used_slots) {
        return "the totals differ from the index";
    }
    if (usage.bytes > store->limits.capacity) {
        return "the store is over its size";
    }
    if (!sc_slots_claim(&store->slots, slots->free_head, slots->touched - slots->used,
                        survey->slots)) {
        return "a slot is leaked, or both free and used";
    }
    for (uint32_t position = 0; position < store->state->enrolled; position++) {
        const sc_entry *entry = sc_entries_at(store, position);
        if (entry->position != position ||
            survey->entries[sc_entry_number(store, entry)] != (position < usage.entries)) {
            return "the roster differs from the index";
        }
    }
    return is_census_right(store) ? NULL : "the census differs from the roster";
}

const char *sc_store_check(sc_store *store)
{
    if (!sc_store_begin_writing(store)) {
        return "the writer's lock cannot be had";
    }
    survey survey = {0};
    const char *fault =
        walk_index(store, &survey, false) ? find_fault(store, &survey) : "out of memory";
    free(survey.slots);
    sc_store_end_writing(store);
    return fault;
}
