#include "learn/table.h"

#include "base/seqlock.h"

#include <string.h>

typedef struct sc_table_state {
    _Atomic uint32_t edition; /* its parity is the current sheet */
    sc_version versions[2];
} sc_table_state;

static size_t sheet_size(uint32_t nodes)
{
    return sizeof(sc_sheet) + sizeof(float) * nodes * nodes;
}

void sc_table_place(sc_table *table, sc_arena *arena, uint32_t capacity)
{
    table->capacity = capacity;
    table->state = sc_arena_take(arena, 1, sizeof *table->state);
    for (size_t i = 0; i < SC_COUNT(table->sheets); i++) {
        table->sheets[i] = sc_arena_take(arena, 1, sheet_size(capacity));
    }
}

uint32_t sc_table_edition(const sc_table *table)
{
    return atomic_load_explicit(&table->state->edition, memory_order_acquire);
}

sc_sheet *sc_table_draft(sc_table *table)
{
    uint32_t edition = sc_table_edition(table) + 1;
    sc_write_begin(&table->state->versions[edition % 2]);
    table->sheets[edition % 2]->edition = edition;
    return table->sheets[edition % 2];
}

void sc_table_publish(sc_table *table)
{
    uint32_t edition = sc_table_edition(table) + 1;
    sc_write_end(&table->state->versions[edition % 2]);
    atomic_store_explicit(&table->state->edition, edition, memory_order_release);
}

sc_sheet *sc_table_blank_copy(const sc_table *table, apr_pool_t *pool)
{
    return memset(apr_palloc(pool, sheet_size(table->capacity)), 0, sizeof(sc_sheet));
}

bool sc_table_refresh(const sc_table *table, sc_sheet *copy)
{
    uint32_t edition = sc_table_edition(table);
    if (edition == copy->edition) {
        return false;
    }
    const sc_sheet *sheet = table->sheets[edition % 2];
    const sc_version *version = &table->state->versions[edition % 2];
    uint32_t expected = sc_read_begin(version);
    uint32_t nodes = sheet->nodes;
    nodes = SC_MIN(nodes, table->capacity);
    memcpy(copy, sheet, sheet_size(nodes));
    if (!sc_read_end(version, expected) || !sc_version_is_stable(expected) ||
        copy->nodes != nodes) {
        memset(copy, 0, sizeof *copy);
    }
    return true;
}

bool sc_table_is_sound(const sc_table *table)
{
    uint32_t edition = sc_table_edition(table);
    const sc_sheet *sheet = table->sheets[edition % 2];
    return sc_version_is_stable(SC_GET(table->state->versions[edition % 2])) &&
           sheet->edition == edition && sheet->nodes <= table->capacity;
}
