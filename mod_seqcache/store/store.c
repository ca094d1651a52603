#include "store/store.h"

#include "store/evict.h"
#include "store/index.h"
#include "store/repair.h"
#include "store/stamps.h"
#include "store/tag_index.h"

void sc_store_place(sc_store *store, sc_arena *arena, const sc_store_limits *limits)
{
    store->limits = *limits;
    SC_SET(store->writer, 0);
    store->state = sc_arena_take(arena, 1, sizeof *store->state);
    store->entries = sc_arena_take(arena, (size_t)limits->entries + 1, sizeof *store->entries);
    store->buckets = sc_arena_take(arena, limits->entries, sizeof *store->buckets);
    store->roster = sc_arena_take(arena, limits->entries, sizeof *store->roster);
    sc_tag_index_place(store, arena);
    sc_stamps_place(store, arena);
    sc_slots_place(&store->slots, arena, limits->slots);
}

bool sc_store_format(sc_store *store, uint64_t seed)
{
    store->state->random.state = seed;
    bool ready = sc_lock_init(&store->state->writer);
    for (size_t i = 0; ready && i < SC_SHARDS; i++) {
        ready = sc_lock_init(&store->state->shards[i]);
    }
    return ready;
}

static sc_name_match match_page(const sc_entry *entry, uint32_t page)
{
    bool is_wanted =
        (page == 0 || sc_page_id(entry->hash, entry->variant) == page) && sc_entry_is_page(entry);
    return is_wanted ? SC_NAME_MATCHES : SC_NAME_DIFFERS;
}

/* Finds by `name`, or if that is NULL by `page`, which is 0 for any. The caller holds the group's
 * shard lock. */
static inline size_t search(const sc_store *store, uint32_t group, const sc_name *name,
                            uint32_t page, sc_ref *refs, size_t most)
{
    sc_members members;
    if (!sc_index_members(store, group, &members)) {
        return 0;
    }
    size_t found = 0;
    for (size_t i = 0; i < members.count && found < most; i++) {
        const sc_entry *entry = members.entries[i];
        sc_name_match match =
            name != NULL ? sc_index_match(store, entry, name) : match_page(entry, page);
        if (match == SC_NAME_DIFFERS) {
            continue;
        }
        if (match == SC_NAME_UNREADABLE ||
            !sc_entries_ref(store, sc_entry_number(store, entry), &refs[found++])) {
            return 0;
        }
    }
    return found;
}

static inline size_t find(sc_store *store, uint32_t group, const sc_name *name, uint32_t page,
                          sc_ref *refs, size_t most)
{
    sc_lock *lock = sc_index_lock(store, group);
    if (lock == NULL) {
        return 0;
    }
    size_t found = search(store, group, name, page, refs, most);
    sc_lock_release(lock);
    return found;
}

size_t sc_store_find(sc_store *store, const sc_name *name, sc_ref refs[SC_MAX_VARIANTS])
{
    return find(store, name->group, name, 0, refs, SC_MAX_VARIANTS);
}

bool sc_store_peek(sc_store *store, uint32_t group, uint32_t page, sc_ref *ref)
{
    return page != 0 && find(store, group, NULL, page, ref, 1) == 1;
}

size_t sc_store_list_group(sc_store *store, uint32_t group, sc_ref refs[SC_MAX_VARIANTS])
{
    return find(store, group, NULL, 0, refs, SC_MAX_VARIANTS);
}

/* Entry 0 is there too, and holds nothing, so a zeroed ref is harmless. */
static bool is_followable(const sc_store *store, const sc_ref *ref)
{
    return SC_ASSERT(ref->entry <= store->limits.entries);
}

/* A chain may break while its record is being replaced, so it is judged only once the version is
 * known to have stood still. Then it must reach to the record's last byte, and end there. */
static bool read_bytes(const sc_store *store, const sc_ref *ref, size_t offset, size_t length,
                       void *out)
{
    if (!is_followable(store, ref)) {
        return false;
    }
    const sc_version *version = &store->entries[ref->entry].version;
    sc_cursor cursor = {ref->first_slot, offset};
    size_t end = offset + length;
    size_t record_end = (size_t)ref->key_length + ref->head_length + ref->body_length;
    bool has_whole_chain =
        sc_read_begin(version) == ref->version &&
        sc_slots_read(&store->slots, &cursor, out, length) &&
        (end != record_end || length == 0 || sc_slots_is_last(&store->slots, &cursor));
    return sc_read_end(version, ref->version) &&
           (has_whole_chain || (end <= record_end && SC_STORE_ASSERT(store, has_whole_chain)));
}

bool sc_store_read(const sc_store *store, const sc_ref *ref, size_t offset, size_t length,
                   void *out)
{
    return read_bytes(store, ref, ref->key_length + offset, length, out);
}

bool sc_store_read_key(const sc_store *store, const sc_ref *ref, void *out)
{
    return read_bytes(store, ref, 0, ref->key_length, out);
}

static uint32_t one_more(uint32_t uses)
{
    return uses + (uses < UINT32_MAX);
}

static void note_use(sc_store *store, sc_entry *entry, uint32_t uses)
{
    SC_SET(entry->uses, uses);
    SC_SET(entry->last_use, SC_ADD(store->state->ticks, 1) + 1);
    SC_SET(entry->floor, SC_GET(store->state->floor));
}

/* Without a lock a use may be lost, or credited to the entry's next record; ranks can bear that. */
sc_ahead sc_store_touch(sc_store *store, const sc_ref *ref)
{
    if (!is_followable(store, ref)) {
        return SC_NOT_AHEAD;
    }
    sc_entry *entry = &store->entries[ref->entry];
    if (SC_GET(entry->version) != ref->version) {
        return SC_NOT_AHEAD;
    }
    note_use(store, entry, one_more(SC_GET(entry->uses)));
    return SC_GET(entry->ahead) == SC_NOT_AHEAD ? SC_NOT_AHEAD
                                                : atomic_exchange(&entry->ahead, SC_NOT_AHEAD);
}

/* Evicts the member of the record's group that must make way for it, if any. `uses` receives those
 * of an earlier copy: a page that is generated again has not lost its popularity. */
static bool displace(sc_store *store, const sc_record *record, uint32_t *uses)
{
    sc_members members;
    if (!sc_index_members(store, record->name.group, &members)) {
        return false;
    }
    sc_entry *idlest = NULL;
    for (size_t i = 0; i < members.count; i++) {
        sc_entry *entry = members.entries[i];
        sc_name_match match = entry->variant == record->variant
                                  ? sc_index_match(store, entry, &record->name)
                                  : SC_NAME_DIFFERS;
        if (match != SC_NAME_DIFFERS) {
            *uses = SC_GET(entry->uses);
            return match == SC_NAME_MATCHES && sc_evict_entry(store, entry);
        }
        if (idlest == NULL || (int32_t)(SC_GET(entry->last_use) - SC_GET(idlest->last_use)) < 0) {
            idlest = entry;
        }
    }
    return members.count < SC_MAX_VARIANTS || sc_evict_entry(store, idlest);
}

static sc_put_result add(sc_store *store, const sc_record *record, const sc_candidate *newcomer)
{
    sc_entry *entry = sc_entries_spare(store);
    if (entry == NULL) {
        return SC_PUT_BUSY;
    }
    sc_write_begin(&entry->version);
    entry->tag_slots = (uint16_t)sc_tag_slots_for(record->tags.count);
    bool had_free_slots = sc_entries_write(store, entry, record, newcomer->size);
    if (!SC_STORE_ASSERT(store, had_free_slots) ||
        (entry->tag_slots > 0 && !sc_tag_index_write(store, entry, record->tags))) {
        return SC_PUT_BUSY;
    }
    note_use(store, entry, newcomer->uses);
    sc_write_end(&entry->version);
    if (!sc_index_link(store, entry)) {
        sc_evict_free(store, entry);
        return SC_PUT_BUSY;
    }
    bool is_listed = entry->tag_slots == 0 || sc_tag_index_link(store, entry);
    return is_listed && sc_entries_count_in(store, entry) ? SC_PUT_STORED : SC_PUT_BUSY;
}

/* The caller holds the writer's lock. */
static sc_put_result replace(sc_store *store, const sc_record *record, const sc_ranker *ranker,
                             sc_time now)
{
    if (sc_stamps_refuse(store, record)) {
        return SC_PUT_PURGED;
    }
    uint32_t earlier_uses = 0;
    if (!displace(store, record, &earlier_uses)) {
        return SC_PUT_BUSY;
    }
    size_t length = record->name.key.length + record->head.length + record->body.length;
    uint32_t slots = sc_slots_for(length) + (uint32_t)sc_tag_slots_for(record->tags.count);
    uint64_t weight = record->weight != 0 ? record->weight : (uint64_t)slots * SC_SLOT_SIZE;
    if (length > UINT32_MAX - SC_SLOT_SIZE || record->tags.count > SC_MOST_TAGS ||
        slots > store->limits.slots || weight > SC_MIN(store->limits.capacity, UINT32_MAX)) {
        return SC_PUT_TOO_LARGE;
    }
    sc_candidate newcomer = {.page = sc_page_id(record->name.hash, record->variant),
                             .route = record->route,
                             .size = (uint32_t)weight,
                             .cost = record->cost,
                             .uses = record->ahead != SC_NOT_AHEAD ? earlier_uses
                                                                   : one_more(earlier_uses),
                             .is_ahead = record->ahead != SC_NOT_AHEAD,
                             .floor = SC_GET(store->state->floor)};
    sc_put_result room = sc_evict_for(store, &newcomer, slots, ranker, now);
    return room == SC_PUT_STORED ? add(store, record, &newcomer) : room;
}

sc_put_result sc_store_put(sc_store *store, const sc_record *record, const sc_ranker *ranker,
                           sc_time now)
{
    if (!sc_store_begin_writing(store)) {
        return SC_PUT_BUSY;
    }
    sc_put_result result = replace(store, record, ranker, now);
    sc_store_end_writing(store);
    return result;
}

static double rank_newcomer_last(void *state, const sc_candidate *candidate)
{
    return candidate->idle > 0;
}

const sc_ranker sc_free_room_ranker = {.rank = rank_newcomer_last, .may_refuse = true};

bool sc_store_would_admit(sc_store *store, const sc_candidate *newcomer, const sc_ranker *ranker,
                          sc_time now)
{
    if (newcomer->size > store->limits.capacity || !sc_store_begin_writing(store)) {
        return false;
    }
    bool would_admit = sc_evict_would_do(store, newcomer, ranker, now);
    sc_store_end_writing(store);
    return would_admit;
}
