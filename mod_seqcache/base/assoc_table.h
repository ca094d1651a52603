/* Finds a fixed number of places by id, for tables that forget their least valuable row when they
 * are full. The miner alone writes; anyone may look up. Zeroed memory is empty. */
#ifndef SC_BASE_ASSOC_TABLE_H
#define SC_BASE_ASSOC_TABLE_H

#include "base/arena.h"

/* An id can only lie among the places of one shelf. */
#define SC_SHELF_PLACES 8

#define SC_NOWHERE UINT32_MAX

typedef struct {
    uint32_t count;
    _Atomic uint32_t *ids; /* by place; 0 is none */
} sc_shelves;

static inline uint32_t sc_shelves_places(const sc_shelves *shelves)
{
    return shelves->count * SC_SHELF_PLACES;
}

static inline void sc_shelves_place(sc_shelves *shelves, sc_arena *arena, uint32_t places)
{
    shelves->count = SC_MAX(places / SC_SHELF_PLACES, 1);
    shelves->ids = sc_arena_take(arena, sc_shelves_places(shelves), sizeof *shelves->ids);
}

/* The first place of the id's shelf. Ids need not be hashes. */
static inline uint32_t sc_shelf_of(const sc_shelves *shelves, uint32_t id)
{
    const uint32_t golden_ratio = 0x9e3779b1;
    return sc_reduce(id * golden_ratio, shelves->count) * SC_SHELF_PLACES;
}

static inline uint32_t sc_shelves_find(const sc_shelves *shelves, uint32_t id)
{
    uint32_t first = sc_shelf_of(shelves, id);
    uint32_t found = SC_NOWHERE;
    /* To the end, since the processor would guess wrong where to stop. */
#pragma GCC unroll 8
    for (uint32_t i = 0; i < SC_SHELF_PLACES; i++) {
        found = SC_GET(shelves->ids[first + i]) == id ? first + i : found;
    }
    return id == 0 ? SC_NOWHERE : found;
}

/* A free place on the id's shelf, or else the one of least worth. The caller fills it, then sets
 * its id. */
static inline uint32_t sc_shelves_choose(const sc_shelves *shelves, uint32_t id,
                                         double (*worth)(const void *table, uint32_t place),
                                         const void *table)
{
    uint32_t first = sc_shelf_of(shelves, id);
    uint32_t chosen = first;
    double least = 0;
    for (uint32_t place = first; place < first + SC_SHELF_PLACES; place++) {
        if (SC_GET(shelves->ids[place]) == 0) {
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
static inline uint32_t sc_shelves_offer(const sc_shelves *shelves, uint32_t id, double value,
                                        double (*worth)(const void *table, uint32_t place),
                                        const void *table)
{
    if (id == 0 || sc_shelves_find(shelves, id) != SC_NOWHERE) {
        return SC_NOWHERE;
    }
    uint32_t place = sc_shelves_choose(shelves, id, worth, table);
    return SC_GET(shelves->ids[place]) == 0 || worth(table, place) < value ? place : SC_NOWHERE;
}

static inline bool sc_shelves_are_sound(const sc_shelves *shelves)
{
    for (uint32_t place = 0; place < sc_shelves_places(shelves); place++) {
        uint32_t id = SC_GET(shelves->ids[place]);
        if (id != 0 && sc_shelves_find(shelves, id) != place) {
            return false;
        }
    }
    return true;
}

#endif
