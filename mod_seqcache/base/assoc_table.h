/* Finds a fixed number of places by id, for tables that forget their least valuable row when they
 * are full. The miner alone writes; anyone may look up. Zeroed memory is empty. */
#ifndef SC_BASE_ASSOC_TABLE_H
#define SC_BASE_ASSOC_TABLE_H

#include "base/arena.h"

/* An id can only lie among the places of one set. */
#define SC_ASSOC_WAYS 8

#define SC_NOWHERE UINT32_MAX

typedef struct {
    uint32_t count;
    _Atomic uint32_t *ids; /* by place; 0 is none */
} sc_assoc_table;

static inline uint32_t sc_assoc_places(const sc_assoc_table *assoc)
{
    return assoc->count * SC_ASSOC_WAYS;
}

static inline void sc_assoc_place(sc_assoc_table *assoc, sc_arena *arena, uint32_t places)
{
    assoc->count = SC_MAX(places / SC_ASSOC_WAYS, 1);
    assoc->ids = sc_arena_take(arena, sc_assoc_places(assoc), sizeof *assoc->ids);
}

/* The first place of the id's set. Ids need not be hashes. */
static inline uint32_t sc_assoc_set_of(const sc_assoc_table *assoc, uint32_t id)
{
    const uint32_t golden_ratio = 0x9e3779b1;
    return sc_reduce(id * golden_ratio, assoc->count) * SC_ASSOC_WAYS;
}

static inline uint32_t sc_assoc_find(const sc_assoc_table *assoc, uint32_t id)
{
    uint32_t first = sc_assoc_set_of(assoc, id);
    uint32_t found = SC_NOWHERE;
    /* To the end, since the processor would guess wrong where to stop. */
#pragma GCC unroll 8
    for (uint32_t i = 0; i < SC_ASSOC_WAYS; i++) {
        found = SC_GET(assoc->ids[first + i]) == id ? first + i : found;
    }
    return id == 0 ? SC_NOWHERE : found;
}

/* A free place on the id's set, or else the one of least worth. The caller fills it, then sets
 * its id. */
static inline uint32_t sc_assoc_choose(const sc_assoc_table *assoc, uint32_t id,
                                       double (*worth)(const void *table, uint32_t place),
                                       const void *table)
{
    uint32_t first = sc_assoc_set_of(assoc, id);
    uint32_t chosen = first;
    double least = 0;
    for (uint32_t place = first; place < first + SC_ASSOC_WAYS; place++) {
        if (SC_GET(assoc->ids[place]) == 0) {
            return place;
        }
        double value = worth(table, place);
        if (place == first || value < least) {
            chosen = place;
            least = value;
        }
    }
    return chosen;
}

/* The place for a row that is worth `value` and comes from another table, or SC_NOWHERE. */
static inline uint32_t sc_assoc_offer(const sc_assoc_table *assoc, uint32_t id, double value,
                                      double (*worth)(const void *table, uint32_t place),
                                      const void *table)
{
    if (id == 0 || sc_assoc_find(assoc, id) != SC_NOWHERE) {
        return SC_NOWHERE;
    }
    uint32_t place = sc_assoc_choose(assoc, id, worth, table);
    return SC_GET(assoc->ids[place]) == 0 || worth(table, place) < value ? place : SC_NOWHERE;
}

static inline bool sc_assoc_is_sound(const sc_assoc_table *assoc)
{
    for (uint32_t place = 0; place < sc_assoc_places(assoc); place++) {
        uint32_t id = SC_GET(assoc->ids[place]);
        if (id != 0 && sc_assoc_find(assoc, id) != place) {
            return false;
        }
    }
    return true;
}

#endif
