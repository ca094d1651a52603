#include "store/marks.h"

/* The low half of a hash chooses a set of cells. A cell holds the high half, and a deadline in
 * seconds. */
#define HIGH_HALF 0xffffffff00000000ULL
#define WAYS 4

void sc_marks_place(sc_marks *marks, sc_arena *arena, uint32_t count)
{
    marks->sets = (count + WAYS - 1) / WAYS;
    marks->cells = sc_arena_take(arena, (size_t)marks->sets * WAYS, sizeof *marks->cells);
}

static _Atomic uint64_t *set_of(const sc_marks *marks, uint64_t hash)
{
    return &marks->cells[(size_t)sc_reduce((uint32_t)hash, marks->sets) * WAYS];
}

static bool is_for(uint64_t cell, uint64_t hash)
{
    return ((cell ^ hash) & HIGH_HALF) == 0;
}

/* The mark that would end first makes way. */
void sc_marks_set(sc_marks *marks, uint64_t hash, sc_time until)
{
    _Atomic uint64_t *set = set_of(marks, hash);
    _Atomic uint64_t *chosen = set;
    for (_Atomic uint64_t *cell = set; cell < set + WAYS; cell++) {
        if (is_for(SC_GET(*cell), hash)) {
            chosen = cell;
            break;
        }
        chosen = (uint32_t)SC_GET(*cell) < (uint32_t)SC_GET(*chosen) ? cell : chosen;
    }
    SC_SET(*chosen, (hash & HIGH_HALF) | (uint32_t)(until / SC_SECOND));
}

void sc_marks_clear(sc_marks *marks, uint64_t hash)
{
    _Atomic uint64_t *set = set_of(marks, hash);
    for (_Atomic uint64_t *cell = set; cell < set + WAYS; cell++) {
        if (is_for(SC_GET(*cell), hash)) {
            SC_SET(*cell, 0);
        }
    }
}

bool sc_marks_has(const sc_marks *marks, uint64_t hash, sc_time now)
{
    _Atomic uint64_t *set = set_of(marks, hash);
    for (size_t way = 0; way < WAYS; way++) {
        uint64_t cell = SC_GET(set[way]);
        if (is_for(cell, hash) && (uint32_t)cell > now / SC_SECOND) {
            return true;
        }
    }
    return false;
}
