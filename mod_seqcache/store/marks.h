/* Hashes that are remembered until a deadline, without locks. A mark may be lost to another, so
 * only hints belong here. Zeroed memory holds none. */
#ifndef SC_STORE_MARKS_H
#define SC_STORE_MARKS_H

#include "base/arena.h"

typedef struct {
    uint32_t sets;
    _Atomic uint64_t *cells;
} sc_marks;

void sc_marks_place(sc_marks *marks, sc_arena *arena, uint32_t count);
void sc_marks_set(sc_marks *marks, uint64_t hash, sc_time until);
void sc_marks_clear(sc_marks *marks, uint64_t hash);
bool sc_marks_has(const sc_marks *marks, uint64_t hash, sc_time now);

#endif
