/* Going through all records, without a lock. */
#ifndef SC_STORE_SCAN_H
#define SC_STORE_SCAN_H

#include "store/types.h"

#define SC_RECORDS_PER_REST 128

/* Start one as {.store = store}. */
typedef struct {
    const sc_store *store;
    uint32_t number;
} sc_scan;

/* Returns false at the end. A record that comes or goes meanwhile may be met or not. */
bool sc_scan_next(sc_scan *scan, sc_ref *ref);

/* The same for one form, even dictionaries, and without a rest. */
bool sc_scan_next_of(sc_scan *scan, sc_form form, sc_ref *ref);

/* Sleeps for a moment. A long job that kept its core would have the hits that woke there wait for
 * the end of its time slice. */
void sc_scan_rest(void);

/* The record in an entry, whatever the number. Returns false if there is none. */
bool sc_scan_at(const sc_store *store, uint32_t number, sc_ref *ref);

/* How often the record has been asked for, also as earlier copies. */
uint32_t sc_scan_uses(const sc_scan *scan, const sc_ref *ref);

/* The uses of other records since its last. */
uint32_t sc_scan_idle(const sc_store *store, const sc_ref *ref);

#endif
