/* Divides one block of memory among the parts that live in it.
 *
 * Each part has one "place" function that takes its arrays from an arena. Run on an arena without
 * memory it measures; run again on real memory it attaches. Positions thus follow from the
 * configuration alone, and no process reads an offset from shared memory to find a part. */
#ifndef SC_BASE_ARENA_H
#define SC_BASE_ARENA_H

#include "base/basics.h"

#define SC_CACHE_LINE 64

typedef struct {
    char *base; /* NULL to measure */
    size_t used;
} sc_arena;

/* For a block with SC_CACHE_LINE bytes to spare. */
static inline sc_arena sc_arena_within(char *block)
{
    return (sc_arena){block + (SC_CACHE_LINE - (uintptr_t)block % SC_CACHE_LINE), 0};
}

static inline void *sc_arena_take(sc_arena *arena, size_t count, size_t size)
{
    size_t start = arena->used;
    arena->used += (count * size + SC_CACHE_LINE - 1) / SC_CACHE_LINE * SC_CACHE_LINE;
    return arena->base == NULL ? NULL : arena->base + start;
}

#endif
