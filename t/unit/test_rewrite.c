/* A record is rewritten at a chosen moment of a purge's sweep. */
#include "unit.h"

#include "segment/check.h"
#include "store/purge.h"
#include "store/rewrite.h"

static const char *const keys[] = {"a", "b", "c"};

static sc_segment *segment;
static uint32_t tag = 7;

/* What happens each time that the sweep meets "b". */
typedef struct {
    bool forgets;
    uint32_t meetings, moves;
} meddler;

static sc_record tagged_record(const char *key)
{
    sc_record record = record_of(key, 100);
    record.tags = (sc_tag_set){&tag, 1, SC_ALL_SCOPES};
    return record;
}

/* The first entry is free, so a record that moves lands behind the sweep. */
static void stock_store(void)
{
    segment = make_segment(SC_MIN_SIZE, 0, "lru");
    ck_assert_int_eq(put(segment, record_of("gap", 1)), SC_PUT_STORED);
    for (size_t i = 0; i < SC_COUNT(keys); i++) {
        ck_assert_int_eq(put(segment, tagged_record(keys[i])), SC_PUT_STORED);
    }
    ck_assert_int_eq(sc_purge_group(&segment->store, record_of("gap", 1).name.group, SC_REMOVE), 1);
}

static sc_ref ref_of(const char *key)
{
    sc_ref refs[SC_MAX_VARIANTS];
    sc_name name = record_of(key, 0).name;
    ck_assert_uint_eq(sc_store_find(&segment->store, &name, refs), 1);
    return refs[0];
}

static sc_put_result rewrite(const char *key, sc_ref ref)
{
    sc_record content = tagged_record(key);
    content.form = SC_FORM_PACKED;
    return sc_store_rewrite(&segment->store, &ref, &content, &segment->ranker, NOW);
}

/* Matches all but "b". It gives up after a while, so that a purge that would never end does. */
static bool meddle(void *state, const sc_ref *ref)
{
    enum {
        MOST_MEETINGS = 10
    };
    meddler *meddler = state;
    if (ref->entry != ref_of("b").entry) {
        return true;
    }
    if (++meddler->meetings < MOST_MEETINGS) {
        if (meddler->forgets) {
            sc_store_forget_sweeps(&segment->store);
        }
        meddler->moves += is_stored(segment, "c") && rewrite("c", ref_of("c")) == SC_PUT_STORED;
    }
    return false;
}

static int64_t sweep(bool is_by_tag, meddler *meddler, sc_time expire_at)
{
    return is_by_tag ? sc_purge_tagged(&segment->store, tagged_record("a").tags, meddle, meddler,
                                       expire_at)
                     : sc_purge_matching(&segment->store, meddle, meddler, expire_at);
}

TEST_EACH(rewriting_waits_for_a_sweep, 2)
{
    meddler meddler = {0};
    stock_store();
    ck_assert_int_eq(sweep(_i == 1, &meddler, SC_REMOVE), 2);
    ck_assert_uint_eq(meddler.meetings, 1);
    ck_assert_uint_eq(meddler.moves, 0);
    ck_assert_int_eq(rewrite("b", ref_of("b")), SC_PUT_STORED);
}

TEST_EACH(a_sweep_that_was_taken_for_dead_finds_a_record_that_has_moved, 2)
{
    meddler meddler = {.forgets = true};
    stock_store();
    ck_assert_int_eq(sweep(_i == 1, &meddler, SC_REMOVE), 2);
    ck_assert_uint_eq(meddler.moves, 1);
    ck_assert(!is_stored(segment, "a") && !is_stored(segment, "c"));
    ck_assert_int_eq(rewrite("b", ref_of("b")), SC_PUT_STORED);
    ck_assert_pstr_eq(sc_cache_check(segment), NULL);
}

TEST_EACH(a_slow_sweep_is_repeated_only_once_and_counts_each_record_once, 2)
{
    meddler meddler = {.forgets = true};
    stock_store();
    ck_assert_int_eq(sweep(_i == 1, &meddler, NOW), 2);
    ck_assert_uint_eq(meddler.meetings, 2);
    ck_assert_int_eq(ref_of("a").expired_at, NOW);
    ck_assert_int_eq(ref_of("c").expired_at, NOW);
}

TEST(a_rewrite_brings_back_no_record_that_was_purged_or_replaced)
{
    stock_store();
    sc_ref purged = ref_of("a");
    sc_ref replaced = ref_of("b");
    sc_purge_group(&segment->store, record_of("a", 0).name.group, SC_REMOVE);
    ck_assert_int_eq(put(segment, record_of("b", 5)), SC_PUT_STORED);
    ck_assert_int_eq(rewrite("a", purged), SC_PUT_PURGED);
    ck_assert_int_eq(rewrite("b", replaced), SC_PUT_PURGED);
    ck_assert(!is_stored(segment, "a"));
    ck_assert_uint_eq(ref_of("b").body_length, 5);
}
