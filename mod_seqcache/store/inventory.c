#include "store/inventory.h"

#include "store/evict.h"
#include "store/index.h"
#include "store/repair.h"
#include "store/store.h"
#include "store/tag_index.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    double rank;
    uint32_t number;
} item;

static int highest_first(const void *a, const void *b)
{
    double left = ((const item *)a)->rank;
    double right = ((const item *)b)->rank;
    return (left < right) - (left > right);
}

static bool list_by_rank(sc_store *store, const sc_ranker *ranker, sc_time now, item *items,
                         size_t *listed)
{
    size_t count = 0;
    for (uint32_t position = 0; position < SC_GET(store->state->live); position++) {
        const sc_entry *entry = sc_entries_at(store, position);
        if (entry == NULL || !SC_STORE_ASSERT(store, entry->position == position)) {
            return false;
        }
        if (position == 0 && ranker->prepare != NULL) {
            ranker->prepare(ranker->state, &(sc_candidate){.route = entry->route, .size = 1});
        }
        items[count] =
            (item){sc_evict_rank(store, ranker, entry, now), sc_entry_number(store, entry)};
        count += entry->useless_at > now / SC_SECOND && SC_GET(entry->form) != SC_FORM_AID;
    }
    qsort(items, count, sizeof *items, highest_first);
    *listed = count;
    return true;
}

static sc_standing standing_of(const sc_store *store, const sc_entry *entry)
{
    return (sc_standing){entry->group,
                         SC_GET(entry->uses),
                         sc_store_uses(store) - SC_GET(entry->last_use),
                         entry->useless_at * SC_SECOND,
                         SC_GET(entry->expired_at) * SC_SECOND,
                         SC_GET(entry->ahead)};
}

bool sc_inventory_take(sc_store *store, apr_pool_t *pool, const sc_ranker *ranker, sc_time now,
                       bool (*visit)(void *state, const sc_ref *ref, const sc_standing *standing),
                       void *state)
{
    if (!sc_store_begin_writing(store)) {
        return false;
    }
    item *items = apr_palloc(pool, SC_GET(store->state->live) * sizeof *items);
    size_t count = 0;
    bool is_listed = list_by_rank(store, ranker, now, items, &count);
    bool goes_on = true;
    for (size_t i = 0; i < count && goes_on; i++) {
        sc_ref ref;
        sc_standing standing = standing_of(store, &store->entries[items[i].number]);
        goes_on = !sc_entries_ref(store, items[i].number, &ref) || visit(state, &ref, &standing);
    }
    sc_store_end_writing(store);
    return is_listed;
}

static bool has_room(const sc_store *store, const sc_record *record)
{
    uint64_t slots =
        sc_slots_for(record->name.key.length + record->head.length + record->body.length) +
        sc_tag_slots_for(record->tags.count);
    return SC_GET(store->state->live) < store->limits.entries &&
           store->slots.state->used + slots <= store->limits.slots &&
           SC_GET(store->state->bytes) + slots * SC_SLOT_SIZE <= store->limits.capacity;
}

/* Takes the first entry of a bucket behind the last newer one of its group. */
static bool sink(sc_store *store, sc_entry *entry,
                 bool (*is_newer)(void *state, const sc_ref *other), void *state)
{
    sc_members members;
    if (!sc_index_members(store, entry->group, &members)) {
        return false;
    }
    for (size_t i = members.count; i-- > 1;) {
        sc_entry *member = members.entries[i];
        sc_ref other;
        if (sc_entries_ref(store, sc_entry_number(store, member), &other) &&
            is_newer(state, &other)) {
            SC_SET(*sc_index_bucket(store, entry->group), SC_GET(entry->next));
            SC_SET(entry->next, SC_GET(member->next));
            SC_SET(member->next, sc_entry_number(store, entry));
            break;
        }
    }
    return true;
}

/* The count of uses stays at 0, so that all restored uses lie before it. */
bool sc_inventory_restore(sc_store *store, const sc_record *record, const sc_standing *standing,
                          bool (*is_newer)(void *state, const sc_ref *other), void *state)
{
    if (!has_room(store, record) ||
        sc_store_put(store, record, &(sc_ranker){0}, 0) != SC_PUT_STORED) {
        return false;
    }
    uint32_t number = SC_GET(*sc_index_bucket(store, record->name.group));
    if (!SC_STORE_ASSERT(store, sc_entry_exists(store, number))) {
        return false;
    }
    sc_entry *entry = &store->entries[number];
    entry->useless_at = (uint32_t)SC_MIN(standing->useless_at / SC_SECOND, UINT32_MAX);
    SC_SET(entry->expired_at, (uint32_t)SC_MIN(standing->expired_at / SC_SECOND, UINT32_MAX));
    SC_SET(entry->ahead, standing->ahead);
    SC_SET(entry->uses, standing->uses);
    SC_SET(entry->last_use, 0 - SC_MIN(standing->idle, INT32_MAX / 2));
    SC_SET(store->state->ticks, 0);
    return sink(store, entry, is_newer, state);
}
