/* The writer's lock, and mending what a dead writer left or an assertion found. */
#ifndef SC_STORE_REPAIR_H
#define SC_STORE_REPAIR_H

#include "store/entries.h"

/* Takes the writer's lock on a store that is in order, repairing it first if need be. Returns
 * false, without the lock, if that cannot be had or an assertion fails. */
bool sc_store_begin_writing(sc_store *store);
void sc_store_end_writing(sc_store *store);

/* Returns NULL if the store is consistent, else the first fault. Walks all of it. */
const char *sc_store_check(sc_store *store);

#endif
