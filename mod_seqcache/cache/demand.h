/* Which pages are asked for so often, in a form that they are not stored in, that they should be
 * kept ready to send. It takes no lock, and holds only hints. */
#ifndef SC_CACHE_DEMAND_H
#define SC_CACHE_DEMAND_H

#include "codec/decompress.h"
#include "store/types.h"

#define SC_DEMAND_CELLS 512

typedef struct {
    _Atomic uint32_t entry, version;
    _Atomic uint32_t first_uses; /* the record's, at the first of these hits */
    _Atomic uint8_t hits;
    _Atomic uint8_t due; /* the sc_coding that is wanted, or 0 */
} sc_demand_cell;

typedef struct {
    _Atomic bool has_due;
    sc_demand_cell cells[SC_DEMAND_CELLS];
} sc_demand;

/* Call it for a hit that had to make its body, before the record is touched. */
void sc_demand_note(sc_demand *demand, const sc_store *store, const sc_ref *ref, sc_coding stored,
                    sc_coding sent);

/* Takes what is due out of one cell. Returns false if there is nothing, or the record has gone. */
bool sc_demand_take(sc_demand *demand, size_t cell, const sc_store *store, sc_ref *ref,
                    sc_coding *coding);

#endif
