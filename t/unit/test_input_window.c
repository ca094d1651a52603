#include "unit.h"

#include "cli/input/reorder.h"

static void put_at(sc_reorder_buffer *window, sc_time time, uint64_t order, const char *url)
{
    sc_request request = {.time = time, .url = sc_span_of(url), .route = sc_span_of("/route")};
    sc_reorder_put(window, &request, order);
}

TEST(a_request_is_held_for_the_span)
{
    sc_reorder_buffer *window = sc_reorder_make(pool);
    put_at(window, NOW, 0, "/a");
    ck_assert_ptr_null(sc_reorder_take(window, NOW + SC_WINDOW_SPAN));
    const sc_request *taken = sc_reorder_take(window, NOW + SC_WINDOW_SPAN + 1);
    ck_assert_str_eq(sc_span_copy(pool, taken->url), "/a");
    ck_assert_str_eq(sc_span_copy(pool, taken->route), "/route");
}

TEST(requests_come_out_by_time_and_then_by_order)
{
    enum {
        REQUESTS = 1000,
        PER_MOMENT = 10,
        COPRIME_STRIDE = 377
    };
    sc_reorder_buffer *window = sc_reorder_make(pool);
    for (int i = 0; i < REQUESTS; i++) {
        int place = i * COPRIME_STRIDE % REQUESTS;
        put_at(window, NOW + place / PER_MOMENT, place % PER_MOMENT, apr_itoa(pool, place));
    }
    for (int place = 0; place < REQUESTS; place++) {
        ck_assert_str_eq(sc_span_copy(pool, sc_reorder_take(window, SC_NEVER)->url),
                         apr_itoa(pool, place));
    }
    ck_assert_ptr_null(sc_reorder_take(window, SC_NEVER));
}

TEST(a_full_window_lets_requests_go_early)
{
    sc_reorder_buffer *window = sc_reorder_make(pool);
    size_t held = 0;
    for (; sc_reorder_take(window, NOW) == NULL; held++) {
        put_at(window, NOW - (sc_time)held, held, "/a");
    }
    ck_assert_uint_le(held * sizeof(sc_request), SC_WINDOW_BYTES);
}
