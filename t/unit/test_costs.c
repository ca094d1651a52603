#include "unit.h"

#include "learn/costs.h"

#define MS 1000U
#define PAGES 4096
#define ROUTE 5
#define PAGE 1000000

static sc_costs costs;

static void start(void)
{
    sc_costs_place(&costs, &(sc_arena){shared_memory(SC_MIB), 0}, PAGES);
}

/* In whole milliseconds. */
static uint32_t learn(uint32_t page, uint32_t milliseconds)
{
    return (sc_costs_learn(&costs, page, ROUTE, milliseconds * MS) + MS / 2) / MS;
}

static void make_pages(uint32_t first, uint32_t count, uint32_t milliseconds)
{
    for (uint32_t page = first; page < first + count; page++) {
        learn(page, milliseconds);
    }
}

TEST(a_steady_cost_is_kept_exactly)
{
    start();
    for (int i = 0; i < 20; i++) {
        ck_assert_uint_eq(sc_costs_learn(&costs, PAGE, ROUTE, 123457), 123457);
    }
}

TEST(one_outlier_among_a_pages_costs_counts_for_nothing)
{
    for (int position = 1; position < 6; position++) {
        start();
        for (int i = 0; i < 8; i++) {
            ck_assert_uint_eq(learn(PAGE, i == position ? 5000 : 50), 50);
        }
    }
}

TEST(a_first_cost_on_an_unknown_route_holds_until_the_second)
{
    start();
    ck_assert_uint_eq(learn(PAGE, 5000), 5000);
    ck_assert_uint_eq(learn(PAGE, 50), 50);
}

TEST(a_page_that_is_dear_for_its_route_is_believed_the_second_time)
{
    start();
    make_pages(1, SC_COSTS_OF_A_ROUTE, 50);
    ck_assert_uint_eq(learn(PAGE, 600), 100);
    ck_assert_uint_eq(learn(PAGE, 600), 600);
    ck_assert_uint_eq(learn(PAGE, 1), 600);
}

TEST(a_page_whose_cost_has_changed_is_believed_the_second_time)
{
    static const uint32_t measured[] = {50, 50, 50, 400, 400, 20, 20};
    static const uint32_t usual[] = {50, 50, 50, 50, 400, 400, 20};
    start();
    for (size_t i = 0; i < SC_COUNT(measured); i++) {
        ck_assert_uint_eq(learn(PAGE, measured[i]), usual[i]);
    }
}

TEST(an_outlier_does_not_make_the_next_one_plausible)
{
    start();
    make_pages(1, 100, 50);
    learn(PAGE, 60000);
    ck_assert_uint_le(learn(PAGE + 1, 60000), 110);
}

TEST(a_route_of_varied_costs_has_them_all_believed)
{
    start();
    for (uint32_t page = 1; page < 500; page++) {
        uint32_t milliseconds = 2U << page * 3 % 8;
        ck_assert_uint_eq(learn(page, milliseconds), milliseconds);
    }
}

TEST(a_route_that_has_become_dear_is_followed)
{
    start();
    make_pages(1, 100, 10);
    make_pages(101, 40, 300);
    ck_assert_uint_eq(learn(PAGE, 300), 300);
}

TEST(most_dear_pages_are_remembered_through_twice_the_tables_cheap_ones)
{
    enum {
        DEAR = 100
    };
    start();
    make_pages(PAGE, DEAR, 600);
    make_pages(1, 2 * PAGES, 50);
    int believed = 0;
    for (uint32_t i = 0; i < DEAR; i++) {
        believed += sc_costs_learn(&costs, PAGE + i, ROUTE + 1 + i, 6000 * MS) < 1000 * MS;
    }
    ck_assert_int_ge(believed, DEAR * 3 / 4);
}

TEST(the_least_and_the_greatest_costs_fit)
{
    start();
    for (int i = 0; i < 3; i++) {
        ck_assert_uint_eq(sc_costs_learn(&costs, PAGE, ROUTE, UINT32_MAX), UINT32_MAX);
        ck_assert_uint_eq(sc_costs_learn(&costs, PAGE + 1, ROUTE + 1, 0), 0);
    }
    ck_assert_uint_eq(sc_costs_learn(&costs, PAGE, ROUTE, 1), UINT32_MAX);
}
