#include "unit.h"

#include "store/purge.h"
#include "store/scan.h"
#include "store/stamps.h"
#include "store/tag_index.h"

#include <pthread.h>

#define SCOPE 5

/* Neighbouring numbers share a bucket. */
#define TAGS(...) set_of((uint32_t[]){__VA_ARGS__}, SC_COUNT(((uint32_t[]){__VA_ARGS__})))

static sc_segment *segment;

static sc_tag_set set_of(const uint32_t *hashes, size_t count)
{
    return sc_tag_set_of(apr_pmemdup(pool, hashes, count * sizeof *hashes), count, SCOPE);
}

static sc_tag_set range_of(uint32_t first, uint32_t count)
{
    uint32_t *hashes = apr_palloc(pool, count * sizeof *hashes);
    for (uint32_t i = 0; i < count; i++) {
        hashes[i] = (uint32_t)sc_mix(first + i);
    }
    return sc_tag_set_of(hashes, count, SCOPE);
}

/* It is begun now. */
static sc_record tagged(const char *key, sc_tag_set tags)
{
    sc_record record = record_of(key, 10);
    record.tags = tags;
    record.purges = sc_store_purges(&segment->store);
    return record;
}

static sc_put_result finish(sc_record record)
{
    return sc_store_put(&segment->store, &record, &segment->ranker, NOW);
}

static bool count_question(void *state, const sc_ref *ref)
{
    ++*(int64_t *)state;
    return true;
}

/* It must have looked at no record that it did not purge. */
static int64_t purge(sc_tag_set tags, sc_time expire_at)
{
    int64_t questions = 0;
    int64_t purged = sc_purge_tagged(&segment->store, tags, count_question, &questions, expire_at);
    ck_assert_int_eq(purged, questions);
    return purged;
}

TEST(a_tag_purge_looks_only_at_the_records_of_its_tags)
{
    segment = make_segment(SC_MIB, 0, "lru");
    for (uint32_t i = 0; i < 500; i++) {
        finish(tagged(apr_itoa(pool, (int)i), TAGS(1, 100 + i / 10)));
    }
    ck_assert_int_eq(purge(TAGS(107, 999), SC_REMOVE), 10);
    ck_assert(is_stored(segment, "69") && !is_stored(segment, "70") && is_stored(segment, "80"));
    ck_assert_int_eq(purge(TAGS(1), SC_REMOVE), 490);
    ck_assert_uint_eq(sc_store_measure(&segment->store).bytes, 0);
    ck_assert_pstr_eq(sc_store_check(&segment->store), NULL);
}

static bool is_large(void *state, const sc_ref *ref)
{
    return ref->key_length > 1;
}

TEST(a_record_with_the_tag_stays_if_it_does_not_match)
{
    segment = make_segment(SC_MIB, 0, "lru");
    finish(tagged("a", TAGS(1)));
    finish(tagged("bb", TAGS(1)));
    ck_assert_int_eq(sc_purge_tagged(&segment->store, TAGS(1), is_large, NULL, SC_REMOVE), 1);
    ck_assert(is_stored(segment, "a") && !is_stored(segment, "bb"));
}

TEST(a_soft_purge_of_long_lists_counts_each_record_once)
{
    segment = make_segment(8 * SC_MIB, 0, "lru");
    for (int i = 0; i < 5000; i++) {
        finish(tagged(apr_itoa(pool, i), i % 2 == 0 ? TAGS(1, 2, 2) : TAGS(2)));
    }
    ck_assert_int_eq(purge(TAGS(1, 2), NOW), 5000);
    ck_assert_uint_eq(sc_store_measure(&segment->store).entries, 5000);
}

TEST(tags_count_against_the_capacity)
{
    segment = make_segment(SC_MIB, 0, "lru");
    finish(tagged("a", range_of(0, SC_TAGS_PER_SLOT + 1)));
    ck_assert_uint_eq(sc_store_measure(&segment->store).bytes, (uint64_t)3 * SC_SLOT_SIZE);
    uint32_t too_many = segment->store.limits.slots * SC_TAGS_PER_SLOT;
    ck_assert_int_eq(finish(tagged("b", range_of(0, too_many))), SC_PUT_TOO_LARGE);
}

TEST_EACH(a_tag_purge_stops_only_the_fills_that_have_its_tags, 2)
{
    segment = make_segment(SC_MIB, 0, "lru");
    sc_record matching = tagged("matching", TAGS(1, 2));
    sc_record other = tagged("other", TAGS(1, 3));
    sc_record plain = tagged("plain", (sc_tag_set){0});
    purge(TAGS(2, 4), _i == 0 ? SC_REMOVE : NOW);
    purge(TAGS(5), SC_REMOVE);
    ck_assert_int_eq(finish(matching), SC_PUT_PURGED);
    ck_assert_int_eq(finish(other), SC_PUT_STORED);
    ck_assert_int_eq(finish(plain), SC_PUT_STORED);
    ck_assert_int_eq(finish(tagged("matching", TAGS(1, 2))), SC_PUT_STORED);
}

TEST(a_tag_purge_stops_the_fills_of_its_scope)
{
    segment = make_segment(SC_MIB, 0, "lru");
    sc_record record = tagged("a", TAGS(1));
    sc_tag_set tags = TAGS(1);
    tags.scope = SCOPE + 1;
    purge(tags, SC_REMOVE);
    ck_assert_int_eq(finish(record), SC_PUT_STORED);
    tags.scope = SC_ALL_SCOPES;
    purge(tags, SC_REMOVE);
    ck_assert_int_eq(finish(record), SC_PUT_PURGED);
}

TEST(a_fill_with_tags_is_stopped_once_the_purges_since_it_are_forgotten)
{
    segment = make_segment(SC_MIB, 0, "lru");
    uint32_t most = sc_stamps_most_tags(&segment->store);
    purge(range_of(0, most), SC_REMOVE);
    sc_record record = tagged("a", TAGS(1));
    sc_record plain = tagged("plain", (sc_tag_set){0});
    purge(range_of(0, most), SC_REMOVE);
    ck_assert_int_eq(finish(record), SC_PUT_STORED);
    purge(TAGS(2), SC_REMOVE);
    ck_assert_int_eq(finish(record), SC_PUT_PURGED);
    ck_assert_int_eq(finish(plain), SC_PUT_STORED);
}

TEST_EACH(the_check_finds_a_record_that_its_tag_does_not_lead_to, 2)
{
    segment = make_segment(SC_MIB, 0, "lru");
    sc_store *store = &segment->store;
    finish(tagged("a", TAGS(1)));
    finish(tagged("b", TAGS(1)));
    sc_tag_slot *slot = sc_slots_at(&store->slots, store->tag_buckets[0].slot);
    *(_i == 0 ? &store->tag_buckets[0] : &slot->postings[0].next) = (sc_tag_link){0};
    ck_assert_pstr_eq(sc_store_check(store), "the lists of tags differ from the index");
    SC_SET(store->state->damaged, true);
    ck_assert_pstr_eq(sc_store_check(store), NULL);
    ck_assert_int_eq(purge(TAGS(1), SC_REMOVE), 2);
}

/* Against a scan. A record's body is a mask of its tags, which are numbered below 64. */

static sc_tag_set tags_in(uint64_t mask)
{
    uint32_t hashes[64];
    size_t count = 0;
    for (uint32_t tag = 0; tag < 64; tag++) {
        if ((mask >> tag & 1) != 0) {
            hashes[count++] = tag / 4 << 28 | tag;
        }
    }
    return set_of(hashes, count);
}

/* Each bit is set with a chance of one in 2 to the `rarity`. */
static uint64_t draw_mask(sc_random *random, uint32_t rarity)
{
    uint64_t mask = UINT64_MAX;
    for (; rarity > 0; rarity--) {
        mask &= sc_random_next(random);
    }
    return mask;
}

static int64_t count_by_scan(uint64_t mask, bool only_unexpired)
{
    int64_t count = 0;
    sc_scan scan = {.store = &segment->store};
    for (sc_ref ref; sc_scan_next(&scan, &ref);) {
        uint64_t own;
        ck_assert(sc_store_read(&segment->store, &ref, 0, sizeof own, &own));
        count += (own & mask) != 0 && (!only_unexpired || ref.expired_at == SC_NEVER);
    }
    return count;
}

static void compare_with_scan(uint64_t mask, bool is_soft)
{
    int64_t expected = count_by_scan(mask, false);
    uint64_t entries = sc_store_measure(&segment->store).entries;
    ck_assert_int_eq(purge(tags_in(mask), is_soft ? NOW : SC_REMOVE), expected);
    ck_assert_int_eq(count_by_scan(mask, is_soft), 0);
    ck_assert_uint_eq(sc_store_measure(&segment->store).entries,
                      entries - (is_soft ? 0 : expected));
    ck_assert_pstr_eq(sc_store_check(&segment->store), NULL);
}

TEST_EACH(tag_purges_agree_with_a_scan_among_stores_evictions_and_repairs, 8)
{
    segment = make_segment(SC_MIB, 40, "lru");
    sc_random random = {(uint64_t)_i};
    uint64_t mask = 0;
    uint64_t purged_since = 0;
    sc_record fill = tagged("first", tags_in(mask));
    for (int step = 0; step < 3000; step++) {
        uint32_t choice = sc_random_below(&random, 100);
        if (choice < 90) {
            fill.body = (sc_span){(const char *)&mask, sizeof mask};
            ck_assert_int_eq(finish(fill), mask & purged_since ? SC_PUT_PURGED : SC_PUT_STORED);
            mask = draw_mask(&random, sc_random_below(&random, 8));
            fill = tagged(apr_itoa(pool, (int)sc_random_below(&random, 100)), tags_in(mask));
            purged_since = 0;
        } else if (choice < 99) {
            uint64_t purged = draw_mask(&random, 5);
            compare_with_scan(purged, choice < 93);
            purged_since |= purged;
        } else {
            SC_SET(segment->store.state->damaged, true);
        }
    }
    ck_assert_uint_gt(sc_store_measure(&segment->store).evictions, 0);
    ck_assert_uint_gt(sc_store_measure(&segment->store).repairs, 0);
}

/* A list that takes several turns at the lock, and changes between them. Its first turn ends
 * among the records that are next to lose their tag. */

enum {
    STEADY = 3000,
    CHANGING = 1200,
    UNTAGGED = 128 /* of those, at any time */
};

typedef struct {
    sc_record records[CHANGING];
    bool repairs;
    _Atomic bool is_over;
} churn;

static void *replace_records(void *state)
{
    churn *churn = state;
    for (size_t i = 0; !atomic_load(&churn->is_over); i++) {
        sc_record untagged = churn->records[(i + UNTAGGED) % CHANGING];
        untagged.tags = (sc_tag_set){0};
        put(segment, untagged);
        put(segment, churn->records[i % CHANGING]);
        if (churn->repairs && i % CHANGING == 0) {
            SC_SET(segment->store.state->damaged, true);
        }
        if (i % UNTAGGED == 0) {
            sc_scan_rest();
        }
    }
    return NULL;
}

static void store_steady(sc_tag_set tags, bool is_backwards)
{
    for (int i = 0; i < STEADY; i++) {
        sc_record steady = tagged(apr_itoa(pool, is_backwards ? STEADY - 1 - i : i), tags);
        steady.variant = 1;
        finish(steady);
    }
}

static bool count_steady(void *state, const sc_ref *ref)
{
    *(int *)state += ref->variant == 1;
    return false;
}

TEST_EACH(a_tag_purge_meets_every_record_that_stays_while_others_change, 2)
{
    segment = make_segment(8 * SC_MIB, 0, "lru");
    churn *churn = apr_pcalloc(pool, sizeof *churn);
    churn->repairs = _i == 1;
    sc_tag_set tags = TAGS(1);
    store_steady(tags, false);
    for (int i = 0; i < CHANGING; i++) {
        churn->records[i] = tagged(apr_itoa(pool, i), tags);
        finish(churn->records[i]);
    }
    pthread_t thread;
    ck_assert_int_eq(pthread_create(&thread, NULL, replace_records, churn), 0);
    int complete = 0;
    for (int round = 0; round < 50; round++) {
        if (churn->repairs) {
            store_steady(tags, true); /* so that a repair changes their order */
        }
        int met = 0;
        sc_purge_tagged(&segment->store, tags, count_steady, &met, SC_REMOVE);
        complete += met == STEADY;
    }
    atomic_store(&churn->is_over, true);
    pthread_join(thread, NULL);
    ck_assert_int_eq(complete, 50);
}
