#include "store/purge.h"

#include "store/evict.h"
#include "store/index.h"
#include "store/repair.h"
#include "store/scan.h"
#include "store/stamps.h"
#include "store/tag_index.h"

/* Records that are removed in one turn at the writer's lock. */
#define BATCH 64

/* Postings that are read in one such turn. */
#define POSTINGS_PER_TURN 1024

/* Takes records one at a time, and purges those that match in batches. */
typedef struct {
    sc_store *store;
    bool (*matches)(void *state, const sc_ref *ref);
    void *state;
    sc_time expire_at;
    uint32_t faults;   /* the store's, at the stamp */
    uint64_t rewrites; /* likewise */
    int64_t total;     /* or SC_PURGE_FAILED */
    bool is_repeated;
    size_t count;
    sc_ref batch[BATCH];
} purging;

typedef struct {
    uint32_t entry, version;
} candidate;

typedef struct {
    candidate *items;
    size_t count, capacity;
} candidates;

/* How far the lists of a purge's tags have been read. */
typedef struct {
    sc_tag_set tags;
    size_t done;      /* tags */
    size_t start;     /* the first candidate of the current tag */
    uint64_t repairs; /* the store's, in the last turn */
    candidates found;
} gathering;

/* Returns the count with this record, or SC_PURGE_FAILED. Needs the writer's lock. */
static int64_t purge_entry(sc_store *store, sc_entry *entry, sc_time expire_at, int64_t count)
{
    count += sc_entry_is_page(entry);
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
    sc_stamp_group(store, group);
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

static void flush(purging *purging)
{
    int64_t purged =
        purge_batch(purging->store, purging->batch, purging->count, purging->expire_at);
    purging->total = purged == SC_PURGE_FAILED ? purged : purging->total + purged;
    purging->count = 0;
}

static void consider(purging *purging, const sc_ref *ref)
{
    if (purging->is_repeated) {
        SC_SET(purging->store->state->is_sweeping_again, true);
    }
    if (purging->matches(purging->state, ref)) {
        purging->batch[purging->count++] = *ref;
    }
    if (purging->count == BATCH) {
        flush(purging);
    }
}

/* A record that could not be read may be one that had to go, so any fault meanwhile fails it. */
static int64_t finish(const purging *purging)
{
    return SC_GET(purging->store->state->faults) == purging->faults ? purging->total
                                                                    : SC_PURGE_FAILED;
}

/* Needs the writer's lock, and releases it. */
static void begin(purging *purging)
{
    sc_store_state *state = purging->store->state;
    purging->faults = SC_GET(state->faults);
    purging->rewrites = state->rewrites;
    SC_ADD(state->sweeps, 1);
    sc_store_end_writing(purging->store);
}

/* The count may have been forgotten meanwhile. */
static void end_sweep(sc_store_state *state)
{
    SC_SET(state->sweeps, SC_MAX(SC_GET(state->sweeps), 1) - 1);
}

/* A record that is rewritten moves to another entry, which a sweep may have passed. That waits for
 * sweeps, but not for ever: their process may have died. */
static bool must_sweep_again(purging *purging)
{
    if (purging->count > 0) {
        flush(purging);
    }
    sc_store_state *state = purging->store->state;
    if (purging->total == SC_PURGE_FAILED || !sc_store_begin_writing(purging->store)) {
        purging->total = SC_PURGE_FAILED;
        end_sweep(state);
        return false;
    }
    purging->is_repeated = state->rewrites != purging->rewrites;
    purging->rewrites = state->rewrites;
    if (purging->is_repeated) {
        SC_ADD(state->sweeps, 1);
    } else {
        end_sweep(state);
    }
    sc_store_end_writing(purging->store);
    if (purging->is_repeated && purging->expire_at != SC_REMOVE) {
        purging->total = 0; /* those that it has made stale are met again */
    }
    return purging->is_repeated;
}

/* What is stored after the stamp was begun after it, so a sweep need not meet it. */
int64_t sc_purge_matching(sc_store *store, bool (*matches)(void *state, const sc_ref *ref),
                          void *state, sc_time expire_at)
{
    if (!sc_store_begin_writing(store)) {
        return SC_PURGE_FAILED;
    }
    sc_stamp_all(store);
    purging purging = {store, matches, state, .expire_at = expire_at};
    begin(&purging);
    do {
        sc_scan scan = {.store = store};
        for (sc_ref ref; purging.total != SC_PURGE_FAILED && sc_scan_next(&scan, &ref);) {
            consider(&purging, &ref);
        }
    } while (must_sweep_again(&purging));
    return finish(&purging);
}

static bool reserve_turn(candidates *found)
{
    if (found->capacity - found->count >= POSTINGS_PER_TURN) {
        return true;
    }
    size_t capacity = 2 * found->capacity + POSTINGS_PER_TURN;
    candidate *items = realloc(found->items, capacity * sizeof *items);
    if (items != NULL) {
        *found = (candidates){items, found->count, capacity};
    }
    return items != NULL;
}

/* The current tag's list is read on behind its last candidate that is still stored. After a repair
 * it has another order, and is read again. */
static const sc_entry *last_read(const sc_store *store, gathering *gathering)
{
    candidates *found = &gathering->found;
    if (gathering->repairs != SC_GET(store->state->repairs)) {
        gathering->repairs = SC_GET(store->state->repairs);
        found->count = gathering->start;
    }
    for (; found->count > gathering->start; found->count--) {
        candidate last = found->items[found->count - 1];
        if (SC_GET(store->entries[last.entry].version) == last.version) {
            return &store->entries[last.entry];
        }
    }
    return NULL;
}

/* Needs the writer's lock. Returns false if an assertion fails. */
static bool gather_turn(const sc_store *store, gathering *gathering)
{
    candidates *found = &gathering->found;
    for (size_t steps = 0; gathering->done < gathering->tags.count && steps < POSTINGS_PER_TURN;
         steps++) {
        sc_tag_walk walk;
        if (!sc_tag_index_walk(store, gathering->tags.hashes[gathering->done],
                               last_read(store, gathering), &walk)) {
            return false;
        }
        for (; walk.next.slot != 0 && steps < POSTINGS_PER_TURN; steps++) {
            const sc_entry *entry = sc_tag_index_step(store, &walk);
            if (entry == NULL) {
                return false;
            }
            found->items[found->count++] =
                (candidate){sc_entry_number(store, entry), SC_GET(entry->version)};
        }
        if (walk.next.slot == 0) {
            gathering->done++;
            gathering->start = found->count;
        }
    }
    return true;
}

static bool gather(sc_store *store, gathering *gathering)
{
    while (reserve_turn(&gathering->found) && sc_store_begin_writing(store)) {
        bool is_sound = gather_turn(store, gathering);
        sc_store_end_writing(store);
        if (!is_sound || gathering->done == gathering->tags.count) {
            return is_sound;
        }
        sc_scan_rest();
    }
    return false;
}

static int compare_candidates(const void *a, const void *b)
{
    const candidate *left = a;
    const candidate *right = b;
    return left->entry != right->entry
               ? (left->entry > right->entry) - (left->entry < right->entry)
               : (left->version > right->version) - (left->version < right->version);
}

/* A record is among them once for each of its tags that is purged. */
static void consider_each_once(purging *purging, candidates *found, size_t tags)
{
    if (tags > 1) {
        qsort(found->items, found->count, sizeof *found->items, compare_candidates);
    }
    for (size_t i = 0; i < found->count && purging->total != SC_PURGE_FAILED; i++) {
        const candidate *each = &found->items[i];
        sc_ref ref;
        if ((i == 0 || compare_candidates(each, each - 1) != 0) &&
            sc_entries_ref(purging->store, each->entry, &ref) && ref.version == each->version) {
            consider(purging, &ref);
        }
        if ((i + 1) % SC_RECORDS_PER_REST == 0) {
            sc_scan_rest();
        }
    }
}

int64_t sc_purge_tagged(sc_store *store, sc_tag_set tags,
                        bool (*matches)(void *state, const sc_ref *ref), void *state,
                        sc_time expire_at)
{
    if (!sc_store_begin_writing(store)) {
        return SC_PURGE_FAILED;
    }
    sc_stamp_tags(store, tags);
    purging purging = {store, matches, state, .expire_at = expire_at};
    begin(&purging);
    do {
        gathering gathering = {.tags = tags};
        if (gather(store, &gathering)) {
            consider_each_once(&purging, &gathering.found, tags.count);
        } else {
            purging.total = SC_PURGE_FAILED;
        }
        free(gathering.found.items);
    } while (must_sweep_again(&purging));
    return finish(&purging);
}
