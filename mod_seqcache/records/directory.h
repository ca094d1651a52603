/* Where a record may be found: hints in shared memory, without locks. A hint may be lost or out of
 * date, so what it leads to must be checked. Zeroed memory holds none. */
#ifndef SC_RECORDS_DIRECTORY_H
#define SC_RECORDS_DIRECTORY_H

#include "base/arena.h"

/* The most hints for one hash. */
#define SC_DIRECTORY_WAYS 8

typedef struct {
    uint32_t sets;
    _Atomic uint64_t *cells;
} sc_directory;

typedef struct {
    uint32_t entry; /* of the store; not 0 */
    uint16_t row;
} sc_hint;

void sc_directory_place(sc_directory *directory, sc_arena *arena, uint32_t hints);

/* When the set is full, a hint to an entry that is no longer live goes first. */
void sc_directory_add(sc_directory *directory, uint64_t hash, sc_hint hint,
                      bool (*is_live)(const void *state, uint32_t entry), const void *state);

size_t sc_directory_find(const sc_directory *directory, uint64_t hash,
                         sc_hint hints[SC_DIRECTORY_WAYS]);

#endif
