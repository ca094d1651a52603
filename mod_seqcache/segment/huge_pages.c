#include "segment/huge_pages.h"

#include "store/usage.h"

#include <sys/mman.h>
#include <unistd.h>

/* Debian 12's C library is older than its kernel. */
#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25
#endif
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

#define SMALLEST_PAGE (4 * SC_KIB)
#define MOST_AT_A_TIME 4

/* A range is the room of one huge page. The tables lie before the slots, and fill in no order. */
struct sc_huge_pages {
    const sc_store *store;
    char *first;
    size_t ranges, table_ranges;
    size_t next_of_tables, next_of_slots;
    bool *is_tried; /* by range of the tables */
    uint32_t uses_seen;
};

sc_huge_pages *sc_huge_pages_make(apr_pool_t *pool, const sc_segment *segment)
{
    sc_slot_memory slots = sc_store_slot_memory(&segment->store);
    char *start = (char *)segment->header;
    start -= (uintptr_t)start % (uintptr_t)getpagesize();
    sc_huge_pages *pages = apr_pcalloc(pool, sizeof *pages);
    pages->store = &segment->store;
    pages->first = start;
    pages->ranges = (size_t)(slots.end - start) / SC_HUGE_PAGE;
    pages->next_of_slots = pages->table_ranges = (size_t)(slots.start - start) / SC_HUGE_PAGE;
    pages->is_tried = apr_pcalloc(pool, pages->table_ranges * sizeof *pages->is_tried);
    return pages;
}

static bool is_half_resident(char *range)
{
    unsigned char states[SC_HUGE_PAGE / SMALLEST_PAGE] = {0};
    size_t resident = 0;
    if (mincore(range, SC_HUGE_PAGE, states) != 0) {
        return false;
    }
    for (size_t i = 0; i < SC_COUNT(states); i++) {
        resident += states[i] & 1;
    }
    return resident * (size_t)getpagesize() >= SC_HUGE_PAGE / 2;
}

static void work_on_tables(sc_huge_pages *pages)
{
    size_t number = pages->next_of_tables++ % pages->table_ranges;
    char *range = pages->first + number * SC_HUGE_PAGE;
    if (!pages->is_tried[number] && is_half_resident(range)) {
        pages->is_tried[number] = true;
        madvise(range, SC_HUGE_PAGE, MADV_COLLAPSE);
    }
}

/* A range with no page at all cannot be collapsed. */
static void work_on_slots(sc_huge_pages *pages)
{
    sc_slot_memory slots = sc_store_slot_memory(pages->store);
    size_t wanted = (size_t)(slots.start - pages->first) + slots.touched +
                    SC_MIN(slots.touched, SC_MOST_EARLY_MEMORY);
    if (pages->next_of_slots < SC_MIN(wanted / SC_HUGE_PAGE, pages->ranges) &&
        slots.touched >= SC_HUGE_PAGE / 2) {
        char *range = pages->first + pages->next_of_slots++ * SC_HUGE_PAGE;
        madvise(range, SMALLEST_PAGE, MADV_POPULATE_WRITE);
        if (madvise(range, SC_HUGE_PAGE, MADV_COLLAPSE) != 0) {
            madvise(range, SC_HUGE_PAGE, MADV_POPULATE_WRITE);
        }
    }
}

void sc_huge_pages_work(sc_huge_pages *pages)
{
    uint32_t uses = sc_store_uses(pages->store);
    for (int i = 0; i < MOST_AT_A_TIME; i++) {
        work_on_slots(pages);
        if (pages->table_ranges > 0 && uses != pages->uses_seen) {
            work_on_tables(pages);
        }
    }
    pages->uses_seen = uses;
}
