#include "store/index.h"

_Atomic uint32_t *sc_index_bucket(const sc_store *store, uint32_t group)
{
    return &store->buckets[sc_reduce(group, store->limits.entries)];
}

sc_lock *sc_index_lock(sc_store *store, uint32_t group)
{
    sc_lock *lock = &store->state->shards[sc_reduce(group, store->limits.entries) % SC_SHARDS];
    return sc_lock_take(lock) == SC_LOCK_FAILED ? NULL : lock;
}

/* For a link that should lead to an entry, after `steps` others. A chain with more entries than
 * there are runs in a circle. */
static inline bool may_follow(const sc_store *store, uint32_t number, uint32_t steps)
{
    return SC_STORE_ASSERT(store, sc_entry_exists(store, number)) &&
           SC_STORE_ASSERT(store, steps < store->limits.entries);
}

bool sc_index_members(const sc_store *store, uint32_t group, sc_members *members)
{
    size_t count = 0;
    uint32_t number = SC_GET(*sc_index_bucket(store, group));
    for (uint32_t steps = 0; number != 0; steps++) {
        if (!may_follow(store, number, steps)) {
            return false;
        }
        sc_entry *entry = &store->entries[number];
        if (entry->group == group) {
            if (!SC_STORE_ASSERT(store, count < SC_MAX_VARIANTS) ||
                !SC_STORE_ASSERT(store, sc_version_is_stable(SC_GET(entry->version)))) {
                return false;
            }
            members->entries[count++] = entry;
        }
        number = SC_GET(entry->next);
    }
    members->count = count;
    return true;
}

static bool has_whole_chain(const sc_store *store, const sc_entry *entry)
{
    return sc_slots_last(&store->slots, entry->first_slot, sc_slots_for(sc_entry_length(entry))) !=
           0;
}

sc_name_match sc_index_match(const sc_store *store, const sc_entry *entry, const sc_name *name)
{
    if (entry->hash != name->hash || entry->key_length != name->key.length) {
        return SC_NAME_DIFFERS;
    }
    sc_slots_expect(&store->slots, entry->first_slot, sc_entry_length(entry));
    if (sc_slots_equal(&store->slots, &(sc_cursor){entry->first_slot, 0}, name->key)) {
        return SC_NAME_MATCHES;
    }
    return SC_STORE_ASSERT(store, has_whole_chain(store, entry)) ? SC_NAME_DIFFERS
                                                                 : SC_NAME_UNREADABLE;
}

/* An entry is whole from before it is linked until after it is unlinked. */
static inline sc_lock *lock_for_change(sc_store *store, const sc_entry *entry)
{
    bool may_change = SC_ASSERT(sc_store_is_writer(store)) &&
                      SC_STORE_ASSERT(store, sc_version_is_stable(SC_GET(entry->version)));
    return may_change ? sc_index_lock(store, entry->group) : NULL;
}

bool sc_index_link(sc_store *store, sc_entry *entry)
{
    sc_lock *lock = lock_for_change(store, entry);
    if (lock == NULL) {
        return false;
    }
    _Atomic uint32_t *bucket = sc_index_bucket(store, entry->group);
    SC_SET(entry->next, SC_GET(*bucket));
    atomic_store_explicit(bucket, sc_entry_number(store, entry), memory_order_release);
    sc_lock_release(lock);
    return true;
}

static _Atomic uint32_t *link_to(const sc_store *store, const sc_entry *entry)
{
    _Atomic uint32_t *link = sc_index_bucket(store, entry->group);
    for (uint32_t steps = 0;; steps++) {
        uint32_t number = SC_GET(*link);
        if (!may_follow(store, number, steps)) {
            return NULL;
        }
        if (&store->entries[number] == entry) {
            return link;
        }
        link = &store->entries[number].next;
    }
}

bool sc_index_unlink(sc_store *store, sc_entry *entry)
{
    sc_lock *lock = lock_for_change(store, entry);
    if (lock == NULL) {
        return false;
    }
    _Atomic uint32_t *link = link_to(store, entry);
    uint32_t next = SC_GET(entry->next);
    bool is_sound = link != NULL && SC_STORE_ASSERT(store, next != SC_GET(*link)) &&
                    SC_STORE_ASSERT(store, next <= store->limits.entries);
    if (is_sound) {
        SC_SET(*link, next);
    }
    sc_lock_release(lock);
    return is_sound;
}

bool sc_index_swap(sc_store *store, sc_entry *old, sc_entry *entry)
{
    sc_lock *lock = lock_for_change(store, entry);
    if (lock == NULL) {
        return false;
    }
    _Atomic uint32_t *link = link_to(store, old);
    if (link != NULL) {
        SC_SET(entry->next, SC_GET(old->next));
        atomic_store_explicit(link, sc_entry_number(store, entry), memory_order_release);
    }
    sc_lock_release(lock);
    return link != NULL;
}
