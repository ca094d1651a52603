#include "records/directory.h"

#include "base/hash.h"

/* The low half of a hash chooses the set. A cell holds its top 16 bits, the row and the entry. */
#define TAG 0xffff000000000000ULL
#define ROW_SHIFT 32

void sc_directory_place(sc_directory *directory, sc_arena *arena, uint32_t hints)
{
    directory->sets = SC_MAX(hints / SC_DIRECTORY_WAYS, 1);
    directory->cells =
        sc_arena_take(arena, (size_t)directory->sets * SC_DIRECTORY_WAYS, sizeof *directory->cells);
}

static _Atomic uint64_t *set_of(const sc_directory *directory, uint64_t hash)
{
    return &directory
                ->cells[(size_t)sc_reduce((uint32_t)hash, directory->sets) * SC_DIRECTORY_WAYS];
}

void sc_directory_add(sc_directory *directory, uint64_t hash, sc_hint hint,
                      bool (*is_live)(const void *state, uint32_t entry), const void *state)
{
    _Atomic uint64_t *set = set_of(directory, hash);
    uint64_t cell = (hash & TAG) | (uint64_t)hint.row << ROW_SHIFT | hint.entry;
    size_t chosen = sc_mix(cell) % SC_DIRECTORY_WAYS;
    for (size_t way = 0; way < SC_DIRECTORY_WAYS; way++) {
        uint64_t held = SC_GET(set[way]);
        if (((held ^ cell) & TAG) == 0 && (uint32_t)held == hint.entry) {
            chosen = way;
            break;
        }
        chosen = held == 0 || !is_live(state, (uint32_t)held) ? way : chosen;
    }
    SC_SET(set[chosen], cell);
}

size_t sc_directory_find(const sc_directory *directory, uint64_t hash,
                         sc_hint hints[SC_DIRECTORY_WAYS])
{
    const _Atomic uint64_t *set = set_of(directory, hash);
    size_t count = 0;
    for (size_t way = 0; way < SC_DIRECTORY_WAYS; way++) {
        uint64_t cell = SC_GET(set[way]);
        if (cell != 0 && ((cell ^ hash) & TAG) == 0) {
            hints[count++] = (sc_hint){(uint32_t)cell, (uint16_t)(cell >> ROW_SHIFT)};
        }
    }
    return count;
}
