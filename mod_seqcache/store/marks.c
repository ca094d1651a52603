#include "store/marks.h"

/* The low half of a hash chooses the cell. The cell holds the high half, and a deadline in
 * seconds. */
#define HIGH_HALF 0xffffffff00000000ULL

void sc_marks_place(sc_marks *marks, sc_arena *arena, uint32_t count)
{
    marks->count = count;
    marks->cells = sc_arena_take(arena, count, sizeof *marks->cells);
}

static _Atomic uint64_t *cell_of(const sc_marks *marks, uint64_t hash)
{
    return &marks->cells[sc_reduce((uint32_t)hash, marks->count)];
}

void sc_marks_set(sc_marks *marks, uint64_t hash, sc_time until)
{
    SC_SET(*cell_of(marks, hash), (hash & HIGH_HALF) | (uint32_t)(until / SC_SECOND));
}

void sc_marks_clear(sc_marks *marks, uint64_t hash)
{
    if (sc_marks_has(marks, hash, 0)) {
        SC_SET(*cell_of(marks, hash), 0);
    }
}

bool sc_marks_has(const sc_marks *marks, uint64_t hash, sc_time now)
{
    uint64_t cell = SC_GET(*cell_of(marks, hash));
    return ((cell ^ hash) & HIGH_HALF) == 0 && (uint32_t)cell > now / SC_SECOND;
}
