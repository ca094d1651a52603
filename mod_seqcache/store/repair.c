#include "store/repair.h"

#include "store/index.h"
#include "store/tag_index.h"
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

/* Whether the chain up to this entry, which is sound, holds a full group of its kind. */
static bool is_one_too_many(const sc_store *store, const _Atomic uint32_t *bucket,
                            const sc_entry *entry)
{
    uint32_t count = 0;
    for (const sc_entry *other = &store->entries[SC_GET(*bucket)]; other != entry;
         other = &store->entries[SC_GET(other->next)]) {
        count += other->group == entry->group;
    }
    return count >= SC_MAX_VARIANTS;
}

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
        sc_entry_length(entry) > (uint64_t)store->limits.slots * SC_SLOT_SIZE ||
        survey->usage.bytes + entry->weight > store->limits.capacity ||
        is_one_too_many(store, bucket, entry) ||
        !sc_slots_claim(&store->slots, entry->first_slot, slots, survey->slots)) {
        return false;
    }
    if (!sc_tag_index_claim(store, entry, survey->slots)) {
        sc_slots_unclaim(&store->slots, entry->first_slot, slots, survey->slots);
        return false;
    }
    survey->entries[number] = 1;
    survey->used_slots += sc_entry_slots(entry);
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
    for (size_t i = 0; i < SC_FORMS; i++) {
        SC_SET(state->form_entries[i], 0);
        SC_SET(state->form_bytes[i], 0);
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
        SC_SET(store->state->damaged, true);
        return false;
    }
    rebuild_roster(store, survey.entries);
    sc_slots_rebuild(&store->slots, survey.slots);
    free(survey.slots);
    sc_tag_index_rebuild(store);
    SC_BUMP(store->state->repairs, 1);
    SC_SET(store->state->damaged, false);
    return true;
}

/* What every writer relies on to index the roster and the slots. */
static bool are_totals_in_range(const sc_store *store)
{
    const sc_store_state *state = store->state;
    const sc_slots_state *slots = store->slots.state;
    return SC_STORE_ASSERT(store, SC_GET(state->live) <= state->enrolled) &&
           SC_STORE_ASSERT(store, state->enrolled <= store->limits.entries) &&
           SC_STORE_ASSERT(store, SC_GET(state->bytes) <= store->limits.capacity) &&
           SC_STORE_ASSERT(store, slots->used <= slots->touched) &&
           SC_STORE_ASSERT(store, slots->touched <= store->limits.slots);
}

bool sc_store_begin_writing(sc_store *store)
{
    sc_store_state *state = store->state;
    sc_lock_result result = sc_lock_take(&state->writer);
    if (result == SC_LOCK_FAILED) {
        return false;
    }
    bool needs_repair = result == SC_LOCK_INHERITED || SC_GET(state->damaged);
    if ((needs_repair && !repair(store)) || !are_totals_in_range(store)) {
        sc_lock_release(&state->writer);
        return false;
    }
    SC_SET(store->writer, (uintptr_t)pthread_self());
    return true;
}

void sc_store_end_writing(sc_store *store)
{
    if (SC_ASSERT(sc_store_is_writer(store))) {
        SC_SET(store->writer, 0);
        sc_lock_release(&store->state->writer);
    }
}

/* The roster is known to be right. */
static bool is_census_right(const sc_store *store)
{
    uint32_t counts[SC_CENSUS_CELLS] = {0};
    for (uint32_t position = 0; position < SC_GET(store->state->live); position++) {
        counts[store->entries[store->roster[position]].route % SC_CENSUS_CELLS]++;
    }
    for (uint32_t cell = 0; cell < SC_CENSUS_CELLS; cell++) {
        if (counts[cell] != SC_GET(store->state->census[cell])) {
            return false;
        }
    }
    return true;
}

static bool are_forms_right(const sc_store *store)
{
    uint32_t entries[SC_FORMS] = {0};
    uint64_t bytes[SC_FORMS] = {0};
    for (uint32_t position = 0; position < SC_GET(store->state->live); position++) {
        const sc_entry *entry = &store->entries[store->roster[position]];
        entries[SC_GET(entry->form)]++;
        bytes[SC_GET(entry->form)] += entry->weight;
    }
    for (size_t form = 0; form < SC_FORMS; form++) {
        if (entries[form] != SC_GET(store->state->form_entries[form]) ||
            bytes[form] != SC_GET(store->state->form_bytes[form])) {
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
    if (!sc_slots_claim(&store->slots, slots->free_head, slots->touched - slots->used,
                        survey->slots)) {
        return "a slot is leaked, or both free and used";
    }
    for (uint32_t position = 0; position < store->state->enrolled; position++) {
        uint32_t number = store->roster[position];
        if (!sc_entry_exists(store, number) || store->entries[number].position != position ||
            survey->entries[number] != (position < usage.entries)) {
            return "the roster differs from the index";
        }
    }
    if (!sc_tag_index_is_right(store)) {
        return "the lists of tags differ from the index";
    }
    return is_census_right(store) && are_forms_right(store) ? NULL
                                                            : "the census differs from the roster";
}

const char *sc_store_check(sc_store *store)
{
    uint32_t faults = SC_GET(store->state->faults);
    if (!sc_store_begin_writing(store)) {
        return SC_GET(store->state->faults) == faults ? "the writer's lock cannot be had"
                                                      : "a total is out of range";
    }
    survey survey = {0};
    const char *fault =
        walk_index(store, &survey, false) ? find_fault(store, &survey) : "out of memory";
    free(survey.slots);
    sc_store_end_writing(store);
    return fault;
}
