#include "store/stamps.h"

#define SLOTS_PER_STAMP 32
#define FEWEST_STAMPS 2048
#define MOST_STAMPS 65536

typedef struct sc_tag_stamp {
    uint64_t at; /* a value of `purges` */
    uint32_t tag, scope;
} sc_tag_stamp;

uint32_t sc_stamps_most_tags(const sc_store *store)
{
    return SC_CLAMP(store->limits.slots / SLOTS_PER_STAMP, FEWEST_STAMPS, MOST_STAMPS);
}

/* The ring has room for the stamp before those that are remembered, which tells when they begin,
 * and for one that a dead writer left half written. */
static uint32_t ring_size(const sc_store *store)
{
    return sc_stamps_most_tags(store) + 2;
}

void sc_stamps_place(sc_store *store, sc_arena *arena)
{
    store->tag_stamps = sc_arena_take(arena, ring_size(store), sizeof *store->tag_stamps);
}

static uint64_t count_purge(sc_store *store)
{
    SC_BUMP(store->state->purges, 1);
    return SC_GET(store->state->purges);
}

void sc_stamp_all(sc_store *store)
{
    store->state->all_purged_at = count_purge(store);
}

void sc_stamp_group(sc_store *store, uint32_t group)
{
    sc_purge_cell *cell = &store->state->purge_cells[group % SC_PURGE_CELLS];
    if (cell->latest_group != group) {
        cell->others_at = cell->latest_at;
        cell->latest_group = group;
    }
    cell->latest_at = count_purge(store);
}

void sc_stamp_tags(sc_store *store, sc_tag_set tags)
{
    uint64_t at = count_purge(store);
    for (size_t i = 0; i < tags.count; i++) {
        uint64_t stamped = SC_GET(store->state->stamped_tags);
        store->tag_stamps[stamped % ring_size(store)] =
            (sc_tag_stamp){at, tags.hashes[i], tags.scope};
        atomic_store(&store->state->stamped_tags, stamped + 1);
    }
}

static bool is_tag_purged(const sc_store *store, const sc_record *record)
{
    uint64_t stamped = SC_GET(store->state->stamped_tags);
    for (uint64_t age = 0; age < stamped; age++) {
        const sc_tag_stamp *stamp = &store->tag_stamps[(stamped - 1 - age) % ring_size(store)];
        if (stamp->at <= record->purges) {
            return false;
        }
        bool is_in_scope = stamp->scope == SC_ALL_SCOPES || stamp->scope == record->tags.scope;
        if (age == sc_stamps_most_tags(store) ||
            (is_in_scope && sc_tag_set_has(record->tags, stamp->tag))) {
            return true;
        }
    }
    return false;
}

bool sc_stamps_refuse(const sc_store *store, const sc_record *record)
{
    const sc_store_state *state = store->state;
    const sc_purge_cell *cell = &state->purge_cells[record->name.group % SC_PURGE_CELLS];
    uint64_t purged_at =
        cell->latest_group == record->name.group ? cell->latest_at : cell->others_at;
    return record->purges < SC_MAX(state->all_purged_at, purged_at) ||
           (record->tags.count > 0 && is_tag_purged(store, record));
}
