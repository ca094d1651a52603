#include "unit.h"

#include "store/purge.h"

#include <math.h>

static const char *numbered(uint32_t number)
{
    return apr_psprintf(pool, "page-%u", number);
}

TEST(keys_with_one_hash_stay_apart)
{
    sc_segment *segment = make_segment(SC_MIB, 0, "lru");
    sc_record first = record_of("a", 0);
    sc_record second = first;
    first.body = sc_span_of("first");
    second.name.key = sc_span_of("b");
    second.body = sc_span_of("second");
    put(segment, first);
    sc_ref refs[SC_MAX_VARIANTS];
    ck_assert_uint_eq(sc_store_find(&segment->store, &second.name, refs), 0);
    put(segment, second);
    ck_assert_uint_eq(sc_store_find(&segment->store, &first.name, refs), 1);
    ck_assert_uint_eq(refs[0].body_length, strlen("first"));
}

TEST(a_record_that_was_replaced_cannot_be_read)
{
    sc_segment *segment = make_segment(SC_MIB, 0, "lru");
    sc_record record = record_of("a", 10);
    put(segment, record);
    sc_ref refs[SC_MAX_VARIANTS];
    sc_store_find(&segment->store, &record.name, refs);
    char body[10];
    ck_assert(sc_store_read(&segment->store, &refs[0], 0, sizeof body, body));
    put(segment, record);
    ck_assert(!sc_store_read(&segment->store, &refs[0], 0, sizeof body, body));
}

TEST(variants_are_capped_and_removed_together)
{
    sc_segment *segment = make_segment(SC_MIB, 0, "lru");
    sc_record record = record_of("a", 10);
    put(segment, record_of("b", 10));
    for (record.variant = 1; record.variant <= 100; record.variant++) {
        put(segment, record);
    }
    sc_ref refs[SC_MAX_VARIANTS];
    ck_assert_uint_eq(sc_store_find(&segment->store, &record.name, refs), SC_MAX_VARIANTS);
    ck_assert_uint_eq(refs[0].variant, 100);
    ck_assert_int_eq(sc_purge_group(&segment->store, record.name.group, SC_REMOVE),
                     SC_MAX_VARIANTS);
    ck_assert_uint_eq(sc_store_measure(&segment->store).entries, 1);
}

TEST(a_useless_record_goes_before_any_other)
{
    sc_segment *segment = make_segment(SC_MIB, 2, "lru");
    sc_record expired = record_of("expired", 10);
    expired.useless_at = NOW;
    put(segment, record_of("old", 10));
    put(segment, expired);
    put(segment, record_of("new", 10));
    ck_assert(is_stored(segment, "old"));
    ck_assert(!is_stored(segment, "expired"));
}

static double rank_by_cost(void *state, const sc_candidate *page)
{
    return page->cost;
}

TEST(a_refused_newcomer_evicts_nothing)
{
    sc_segment *segment = make_segment(SC_MIN_SIZE, 0, "lru");
    segment->ranker = (sc_ranker){.rank = rank_by_cost, .may_refuse = true};
    sc_record dear = record_of("dear", 250 * SC_KIB);
    sc_record newcomer = record_of("newcomer", 400 * SC_KIB);
    dear.cost *= 3;
    newcomer.cost *= 2;
    put(segment, record_of("cheap", 250 * SC_KIB));
    put(segment, dear);
    ck_assert_int_eq(put(segment, newcomer), SC_PUT_REFUSED);
    ck_assert(is_stored(segment, "cheap"));
    ck_assert_pstr_eq(sc_store_check(&segment->store), NULL);
}

TEST(the_smallest_cache_takes_its_largest_response_when_full)
{
    sc_segment *segment = make_segment(SC_MIN_SIZE, 0, SC_DEFAULT_POLICY);
    for (uint32_t i = 0; i < 1000; i++) {
        put(segment, record_of(numbered(i), SC_KIB));
    }
    sc_record largest = record_of("largest", SC_MIN_SIZE / 4);
    largest.cost = 10 * SC_SECOND;
    ck_assert_int_eq(put(segment, largest), SC_PUT_STORED);
    ck_assert_int_eq(put(segment, record_of("too large", SC_MIN_SIZE)), SC_PUT_TOO_LARGE);
}

static const char *const policies[] = {"lru",     "lfu", "size", "gdsf",  "kp-lru",
                                       "kp-gdsf", "seq", "rar",  "gdsf-w"};

/* Offers three times the cache's size, in sizes spread evenly on a logarithmic scale, and returns
 * the share of the cache that keys, heads and bodies fill. */
static double churn(sc_segment *segment, sc_random *random, double least, double most)
{
    uint64_t capacity = segment->store.limits.capacity;
    for (uint64_t offered = 0; offered < 3 * capacity;) {
        double size = least * pow(most / least, sc_random_below(random, 1000) / 999.0);
        put(segment, record_of(numbered((uint32_t)sc_random_next(random)), (size_t)size));
        offered += (uint64_t)size;
    }
    return (double)sc_store_measure(&segment->store).payload / (double)capacity;
}

TEST_EACH(a_full_cache_is_nine_tenths_useful_as_sizes_shift, SC_COUNT(policies))
{
    sc_segment *segment = make_segment(64 * SC_MIB, 0, policies[_i]);
    sc_random random = {1};
    ck_assert_double_ge(churn(segment, &random, SC_KIB, 200 * SC_KIB), 0.9);
    ck_assert_double_ge(churn(segment, &random, 100 * SC_KIB, 200 * SC_KIB), 0.9);
    ck_assert_double_ge(churn(segment, &random, SC_KIB, 8 * SC_KIB), 0.9);
    ck_assert_double_ge(churn(segment, &random, SC_KIB, 200 * SC_KIB), 0.9);
    ck_assert_pstr_eq(sc_store_check(&segment->store), NULL);
}

TEST(the_overhead_stays_within_its_allowance_at_every_size)
{
    for (uint64_t size = SC_MIN_SIZE; size <= SC_MAX_SIZE; size += size / 8) {
        uint64_t at_or_below[] = {size, (uint64_t)1 << (63 - __builtin_clzll(size))};
        for (size_t i = 0; i < SC_COUNT(at_or_below); i++) {
            uint64_t each = at_or_below[i];
            sc_segment_plan plan = sc_segment_plan_for(each, INT32_MAX);
            ck_assert_uint_le(sc_segment_size(&plan) - each,
                              each * SC_OVERHEAD_PERCENT / 100 + SC_OVERHEAD_BASE);
        }
    }
}

/* The model knows what was last put under each key. The store may forget it, and nothing else. */
enum {
    MODEL_KEYS = 300,
    LARGEST_BODY = 40000
};

typedef struct {
    uint64_t seed; /* of its bytes; 0 if the key must be absent */
    size_t length;
} model_record;

static void fill_bytes(char *bytes, const model_record *model)
{
    for (size_t i = 0; i < model->length; i++) {
        bytes[i] = (char)((model->seed + i * 2654435761U) >> 13);
    }
}

/* Few hashes and groups, so that keys collide. */
static sc_name model_name(uint32_t key)
{
    return (sc_name){sc_span_of(numbered(key)), key % 7, (uint32_t)sc_mix(key % 100)};
}

static void model_put(sc_segment *segment, sc_random *random, uint32_t key, model_record *model)
{
    static char bytes[LARGEST_BODY];
    *model = (model_record){sc_random_next(random) | 1,
                            sc_random_below(random, key % 5 == 0 ? LARGEST_BODY : 1500)};
    fill_bytes(bytes, model);
    size_t head = sc_random_below(random, (uint32_t)model->length + 1);
    sc_record record = {model_name(key), .head = {bytes, head},
                        .body = {bytes + head, model->length - head},
                        .cost = sc_random_below(random, SC_SECOND), .useless_at = SC_NEVER};
    if (put(segment, record) != SC_PUT_STORED) {
        model->seed = 0;
    }
}

static bool model_get(sc_segment *segment, sc_random *random, uint32_t key,
                      const model_record *model)
{
    static char expected[LARGEST_BODY];
    static char found[LARGEST_BODY];
    sc_ref refs[SC_MAX_VARIANTS];
    sc_name name = model_name(key);
    size_t count = sc_store_find(&segment->store, &name, refs);
    if (count == 0) {
        return false;
    }
    size_t offset = sc_random_below(random, (uint32_t)model->length + 1) * (key % 2);
    fill_bytes(expected, model);
    ck_assert(count == 1 && model->seed != 0 &&
              refs[0].head_length + refs[0].body_length == model->length &&
              sc_store_read(&segment->store, &refs[0], offset, model->length - offset, found) &&
              memcmp(found, expected + offset, model->length - offset) == 0);
    sc_store_touch(&segment->store, &refs[0]);
    return true;
}

TEST_EACH(the_store_agrees_with_a_simple_model, 2 * SC_COUNT(policies))
{
    sc_segment *segment = make_segment(SC_MIN_SIZE, _i % 2 == 0 ? 0 : 90, policies[_i / 2]);
    sc_random random = {(uint64_t)_i};
    model_record model[MODEL_KEYS] = {0};
    int hits = 0;
    for (int round = 0; round < 6000; round++) {
        uint32_t key = sc_random_below(&random, MODEL_KEYS);
        uint32_t action = sc_random_below(&random, 20);
        if (action < 9) {
            model_put(segment, &random, key, &model[key]);
            ck_assert(model_get(segment, &random, key, &model[key]) == (model[key].seed != 0));
        } else if (action < 19) {
            hits += model_get(segment, &random, key, &model[key]);
        } else {
            sc_purge_group(&segment->store, model_name(key).group, SC_REMOVE);
            for (uint32_t member = key % 100; member < MODEL_KEYS; member += 100) {
                model[member].seed = 0;
            }
        }
        ck_assert(sc_store_measure(&segment->store).bytes <= SC_MIN_SIZE);
        ck_assert(round % 20 != 0 || sc_store_check(&segment->store) == NULL);
    }
    ck_assert_int_gt(hits, 500);
    ck_assert_uint_gt(sc_store_measure(&segment->store).evictions, 50);
    for (uint32_t key = 0; key < MODEL_KEYS; key++) {
        sc_purge_group(&segment->store, model_name(key).group, SC_REMOVE);
    }
    ck_assert_int_eq(put(segment, record_of("all slots", SC_MIN_SIZE - 9)), SC_PUT_STORED);
}
