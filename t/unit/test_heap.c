/* The priority queue by time. */
#include "unit.h"

#include "base/heap.h"

#define ITEMS 100

TEST(the_earliest_comes_first_and_order_breaks_ties)
{
    sc_heap heap = {.items = apr_palloc(pool, ITEMS * sizeof(sc_heap_item))};
    sc_random random = {1};
    for (uint64_t order = ITEMS; order > 0; order--) {
        sc_heap_push(&heap, (sc_heap_item){.time = sc_random_below(&random, 20), .order = order});
    }
    for (sc_heap_item last = {0}; heap.count > 0;) {
        sc_heap_item item = sc_heap_pop(&heap);
        ck_assert(item.time > last.time || (item.time == last.time && item.order > last.order));
        last = item;
    }
    ck_assert_int_eq(sc_heap_first_time(&heap), SC_NEVER);
}

TEST(the_first_item_can_be_put_off)
{
    sc_heap heap = {.items = apr_palloc(pool, ITEMS * sizeof(sc_heap_item))};
    sc_heap_push(&heap, (sc_heap_item){.time = 1, .number = 1});
    sc_heap_push(&heap, (sc_heap_item){.time = 2, .number = 2});
    sc_heap_move_first(&heap, 3);
    ck_assert_uint_eq(sc_heap_pop(&heap).number, 2);
    ck_assert_int_eq(sc_heap_first_time(&heap), 3);
}
