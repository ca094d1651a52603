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

size_t sc_index_members(const sc_store *store, uint32_t group, sc_entry *members[SC_MAX_VARIANTS])
{
    size_t count = 0;
    uint32_t number = SC_GET(*sc_index_bucket(store, group));
    for (int steps = 0; steps < SC_MAX_CHAIN && sc_entry_exists(store, number); steps++) {
        sc_entry *entry = &store->entries[number];
        if (entry->group == group && count < SC_MAX_VARIANTS) {
            members[count++] = entry;
        }
        number = SC_GET(entry->next);
    }
    return count;
}

bool sc_index_has_name(const sc_store *store, const sc_entry *entry, const sc_name *name)
{
    return entry->hash == name->hash && entry->key_length == name->key.length &&
           sc_slots_equal(&store->slots, &(sc_cursor){entry->first_slot, 0}, name->key);
}

bool sc_index_link(sc_store *store, sc_entry *entry)
{
    sc_lock *lock = sc_index_lock(store, entry->group);
    if (lock == NULL) {
        return false;
    }
    _Atomic uint32_t *bucket = sc_index_bucket(store, entry->group);
    SC_SET(entry->next, SC_GET(*bucket));
    atomic_store_explicit(bucket, sc_entry_number(store, entry), memory_order_release);
    sc_lock_release(lock);
    return true;
}

bool sc_index_unlink(sc_store *store, sc_entry *entry)
{
    sc_lock *lock = sc_index_lock(store, entry->group);
    if (lock == NULL) {
        return false;
    }
    _Atomic uint32_t *link = sc_index_bucket(store, entry->group);
    for (int steps = 0; steps < SC_MAX_CHAIN && sc_entry_exists(store, SC_GET(*link)); steps++) {
        if (SC_GET(*link) == sc_entry_number(store, entry)) {
            SC_SET(*link, SC_GET(entry->next));
            sc_lock_release(lock);
            return true;
        }
        link = &store->entries[SC_GET(*link)].next;
    }
    sc_lock_release(lock);
    store->state->damaged = true;
    return false;
}
