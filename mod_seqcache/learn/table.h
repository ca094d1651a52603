/* The published table: the miner's latest KCTPG, which workers read without a lock.
 *
 * It has two sheets. The miner writes the one that is not current and then turns to it, so a miner
 * that dies while writing leaves the last whole table in place. */
#ifndef SC_LEARN_TABLE_H
#define SC_LEARN_TABLE_H

#include "learn/routes.h"

#include <apr_pools.h>

typedef struct {
    uint32_t edition; /* counts publications; 0 before the first */
    uint32_t nodes;
    uint32_t cacheable_nodes; /* the papers' L */
    uint32_t k;
    sc_node_map map;
    float kctpg[]; /* nodes × nodes, by rows */
} sc_sheet;

typedef struct {
    uint32_t capacity; /* nodes */
    struct sc_table_state *state;
    sc_sheet *sheets[2];
} sc_table;

void sc_table_place(sc_table *table, sc_arena *arena, uint32_t capacity);

/* For the miner: fill the sheet that this returns, all but its edition, then publish. */
sc_sheet *sc_table_draft(sc_table *table);
void sc_table_publish(sc_table *table);

uint32_t sc_table_edition(const sc_table *table);

/* An empty private copy. */
sc_sheet *sc_table_blank_copy(const sc_table *table, apr_pool_t *pool);

/* Brings a copy up to date, and returns whether it changed. It is left empty in the rare case that
 * the miner overtakes the read. */
bool sc_table_refresh(const sc_table *table, sc_sheet *copy);

/* For the miner. */
bool sc_table_is_sound(const sc_table *table);

#endif
