#include "store/purge.h"

#include "store/evict.h"
#include "store/index.h"
#include "store/repair.h"
#include "store/scan.h"

/* Records that are removed in one turn at the writer's lock. */
#define BATCH 64

/* The caller holds the writer's lock, as for the next. */
static void stamp(sc_store *store, uint64_t *purged_at)
{
    SC_BUMP(store->state->purges, 1);
    *purged_at = SC_GET(store->state->purges);
}

/* Returns the count with this record, or SC_PURGE_FAILED. */
static int64_t purge_entry(sc_store *store, sc_entry *entry, sc_time expire_at, int64_t count)
{
    count += !entry->is_aid;
    if (expire_at == SC_REMOVE) {
        return sc_evict_entry(store, entry) ? count : SC_PURGE_FAILED;
    }
    if (SC_GET(entry->expired_at) == 0) {
        SC_SET(entry->expired_at, (uint32_t)(expire_at / SC_SECOND));
    }
    return count;
}

int64_t sc_purge_group(sc_store *store, uint32_t group, sc_time expire_at)
{
    if (!sc_store_begin_writing(store)) {
        return SC_PURGE_FAILED;
    }
    sc_purge_cell *cell = &store->state->purge_cells[group % SC_PURGE_CELLS];
    if (cell->latest_group != group) {
        cell->others_at = cell->latest_at;
        cell->latest_group = group;
    }
    stamp(store, &cell->latest_at);
    sc_members members;
    int64_t purged = sc_index_members(store, group, &members) ? 0 : SC_PURGE_FAILED;
    for (size_t i = 0; purged != SC_PURGE_FAILED && i < members.count; i++) {
        purged = purge_entry(store, members.entries[i], expire_at, purged);
    }
    sc_store_end_writing(store);
    return purged;
}

static int64_t purge_batch(sc_store *store, const sc_ref *refs, size_t count, sc_time expire_at)
{
    if (!sc_store_begin_writing(store)) {
        return SC_PURGE_FAILED;
    }
    int64_t purged = 0;
    for (size_t i = 0; i < count && purged != SC_PURGE_FAILED; i++) {
        sc_entry *entry = &store->entries[refs[i].entry];
        if (SC_GET(entry->version) == refs[i].version) {
            purged = purge_entry(store, entry, expire_at, purged);
        }
    }
    sc_store_end_writing(store);
    return purged;
}

/* What is stored after the stamp was begun after it, so one pass is enough. A record that the
 * scan or `matches` could not read may be one that had to go, so any fault meanwhile fails it. */
int64_t sc_purge_matching(sc_store *store, bool (*matches)(void *state, const sc_ref *ref),
                          void *state, sc_time expire_at)
{
    if (!sc_store_begin_writing(store)) {
        return SC_PURGE_FAILED;
    }
    stamp(store, &store->state->all_purged_at);
    uint32_t faults = SC_GET(store->state->faults);
    sc_store_end_writing(store);

    int64_t total = 0;
    sc_ref batch[BATCH];
    size_t count = 0;
    sc_scan scan = {.store = store};
    for (bool has_more = true; has_more;) {
        has_more = sc_scan_next(&scan, &batch[count]);
        count += has_more && matches(state, &batch[count]);
        if (count == BATCH || (count > 0 && !has_more)) {
            int64_t purged = purge_batch(store, batch, count, expire_at);
            if (purged == SC_PURGE_FAILED) {
                return purged;
            }
            total += purged;
            count = 0;
        }
    }
    return SC_GET(store->state->faults) == faults ? total : SC_PURGE_FAILED;
}
