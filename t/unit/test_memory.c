/* Spare buffers, and huge pages. */
#include "unit.h"

#include "base/buffers.h"
#include "segment/huge_pages.h"
#include "store/store.h"
#include "store/usage.h"

#include <sys/mman.h>
#include <unistd.h>

TEST(the_latest_spare_buffer_that_fits_is_used_again)
{
    sc_buffers_keep_spares();
    void *earlier = sc_buffers_take(100 * SC_KIB);
    void *later = sc_buffers_take(100 * SC_KIB);
    void *small = sc_buffers_take(1);
    sc_buffers_give_back(earlier);
    sc_buffers_give_back(later);
    sc_buffers_give_back(small);
    ck_assert_ptr_eq(sc_buffers_take(90 * SC_KIB), later);
    ck_assert_ptr_eq(sc_buffers_take(90 * SC_KIB), earlier);
    ck_assert_ptr_eq(sc_buffers_take(1), small);
    sc_buffers_give_back(earlier);
    sc_buffers_give_back(later);
    sc_buffers_give_back(small);
}

TEST(a_small_body_does_not_hold_a_large_buffer)
{
    sc_buffers_keep_spares();
    sc_buffers_give_back(sc_buffers_take(SC_MIB));
    void *buffer = sc_buffers_take(SC_SMALL_BUFFER);
    ck_assert_uint_eq(sc_buffers_room(buffer), SC_SMALL_BUFFER);
    sc_buffers_give_back(buffer);
}

TEST(a_text_keeps_its_bytes_as_it_moves_to_larger_buffers)
{
    sc_buffers_keep_spares();
    sc_text text = {.pool = pool};
    for (uint32_t number = 0; number < SC_MIB; number++) {
        sc_buffers_reserve(&text, sizeof number);
        sc_text_add_bytes(&text, &number, sizeof number);
    }
    uint32_t wrong = 0;
    for (uint32_t number = 0; number < SC_MIB; number++) {
        wrong += memcmp(text.data + number * sizeof number, &number, sizeof number) != 0;
    }
    ck_assert_uint_eq(wrong, 0);
}

static bool is_resident(const char *byte)
{
    unsigned char state = 0;
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    ck_assert_int_eq(mincore((char *)byte - (uintptr_t)byte % page, page, &state), 0);
    return state & 1;
}

TEST(huge_pages_change_no_record_and_leave_distant_slots_without_memory)
{
    enum {
        RECORDS = 500
    };
    char body[LONGEST_PATTERN];
    sc_segment *segment = make_segment(64 * SC_MIB, 0, "lru");
    sc_huge_pages *pages = sc_huge_pages_make(pool, segment);
    for (int i = 0; i < RECORDS; i++) {
        put(segment, patterned_record(apr_itoa(pool, i), LONGEST_PATTERN - i, body));
        sc_huge_pages_work(pages);
    }
    for (int i = 0; i < RECORDS; i++) {
        const char *key = apr_itoa(pool, i);
        sc_record record = record_of(key, 0);
        sc_ref refs[SC_MAX_VARIANTS];
        ck_assert_uint_eq(sc_store_find(&segment->store, &record.name, refs), 1);
        ck_assert(!gives_wrong_bytes(segment, key, &refs[0]));
    }
    sc_slot_memory slots = sc_store_slot_memory(&segment->store);
    ck_assert(!is_resident(slots.start + slots.touched + SC_MOST_EARLY_MEMORY + SC_HUGE_PAGE));
}
