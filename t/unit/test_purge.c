#include "unit.h"

#include "store/purge.h"

static bool is_large(void *state, const sc_ref *ref)
{
    return ref->body_length > 100;
}

TEST(a_search_removes_what_matches_and_nothing_else)
{
    sc_segment *segment = make_segment(SC_MIB, 0, "lru");
    for (int i = 0; i < 500; i++) {
        put(segment, record_of(apr_itoa(pool, i), i % 3 == 0 ? 10 : 1000));
    }
    ck_assert_int_eq(sc_purge_matching(&segment->store, is_large, NULL, SC_REMOVE), 333);
    ck_assert(is_stored(segment, "498") && !is_stored(segment, "499"));
    ck_assert_pstr_eq(sc_store_check(&segment->store), NULL);
}

TEST(a_record_begun_before_a_purge_is_not_stored_after_it)
{
    sc_segment *segment = make_segment(SC_MIB, 0, "lru");
    sc_record purged = record_of("purged", 10);
    sc_record other = record_of("other", 10);
    sc_purge_group(&segment->store, purged.name.group, SC_REMOVE);
    ck_assert_int_eq(sc_store_put(&segment->store, &purged, &segment->ranker, NOW), SC_PUT_PURGED);
    ck_assert_int_eq(sc_store_put(&segment->store, &other, &segment->ranker, NOW), SC_PUT_STORED);
    sc_purge_matching(&segment->store, is_large, NULL, SC_REMOVE);
    ck_assert_int_eq(sc_store_put(&segment->store, &other, &segment->ranker, NOW), SC_PUT_PURGED);
    ck_assert_int_eq(put(segment, purged), SC_PUT_STORED);
}

TEST(a_soft_purge_keeps_its_first_moment_until_the_record_is_replaced)
{
    sc_segment *segment = make_segment(SC_MIB, 0, "lru");
    sc_record record = record_of("a", 10);
    put(segment, record);
    sc_purge_group(&segment->store, record.name.group, NOW);
    sc_purge_group(&segment->store, record.name.group, NOW + SC_HOUR);
    sc_ref refs[SC_MAX_VARIANTS];
    ck_assert_uint_eq(sc_store_find(&segment->store, &record.name, refs), 1);
    ck_assert_int_eq(refs[0].expired_at, NOW);
    put(segment, record);
    sc_store_find(&segment->store, &record.name, refs);
    ck_assert_int_eq(refs[0].expired_at, SC_NEVER);
}

TEST(a_purge_stops_its_own_group_whatever_shares_its_cell)
{
    sc_segment *segment = make_segment(SC_MIB, 0, "lru");
    sc_record record = record_of("a", 10);
    uint32_t neighbour = record.name.group + (1 << 20);
    sc_purge_group(&segment->store, neighbour, SC_REMOVE);
    ck_assert_int_eq(sc_store_put(&segment->store, &record, &segment->ranker, NOW), SC_PUT_STORED);
    sc_purge_group(&segment->store, record.name.group, SC_REMOVE);
    sc_purge_group(&segment->store, neighbour, SC_REMOVE);
    ck_assert_int_eq(sc_store_put(&segment->store, &record, &segment->ranker, NOW), SC_PUT_PURGED);
}
