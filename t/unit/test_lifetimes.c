#include "unit.h"

static const sc_lifetime_range range = {SC_MINUTE, 10 * SC_SECOND, SC_HOUR};

static sc_lifetimes *lifetimes;
static sc_time now;

static void start(void)
{
    lifetimes = &make_segment(SC_MIB, 0, "lru")->lifetimes;
    now = NOW;
}

/* Makes a copy, which gets `hits` and lasts until it expires. Returns its lifetime. */
static sc_time live(uint32_t body, int hits)
{
    sc_time lifetime = sc_lifetimes_choose(lifetimes, 7, body, &range, now);
    for (int i = 0; i < hits; i++) {
        sc_lifetimes_count_hit(lifetimes, 7);
    }
    now += lifetime + SC_SECOND;
    return lifetime;
}

TEST_EACH(a_page_that_never_changes_drifts_to_max, 3)
{
    start();
    ck_assert_int_eq(live(1, 5 * _i), range.first);
    for (int i = 0; i < 20; i++) {
        live(1, 5 * _i + (i > 8));
    }
    ck_assert_int_eq(live(1, 1), range.max);
}

TEST(a_page_that_always_changes_drifts_to_min)
{
    start();
    for (uint32_t body = 1; body < 5; body++) {
        live(body, 3);
    }
    ck_assert_int_eq(live(5, 3), range.min);
}

static sc_time third_lifetime(int first_hits, int second_hits)
{
    start();
    live(1, first_hits);
    sc_time second = live(1, second_hits);
    return live(1, 0) * SC_SECOND / second;
}

TEST(hits_lengthen_a_lifetime_but_a_burst_does_less)
{
    ck_assert_int_gt(third_lifetime(9, 20), third_lifetime(0, 0));
    ck_assert_int_gt(third_lifetime(9, 20), third_lifetime(9, 2000));
}

TEST(a_page_that_is_never_reused_is_not_stored_until_it_is_wanted_again)
{
    start();
    for (int i = 0; i < SC_UNUSED_COPIES + 2; i++) {
        now += SC_DAY;
        ck_assert((live(1, 0) > 0) == (i < SC_UNUSED_COPIES));
    }
    ck_assert_int_gt(live(1, 0), 0);
}
