/* What has been purged lately, so that a record that was begun before a purge is not stored after
 * it. Private to store/; the caller holds the writer's lock. */
#ifndef SC_STORE_STAMPS_H
#define SC_STORE_STAMPS_H

#include "store/entries.h"

void sc_stamps_place(sc_store *store, sc_arena *arena);

void sc_stamp_all(sc_store *store);
void sc_stamp_group(sc_store *store, uint32_t group);
void sc_stamp_tags(sc_store *store, sc_tag_set tags);

/* How many tags are remembered. A record with tags is refused if it was begun before them all. */
uint32_t sc_stamps_most_tags(const sc_store *store);

bool sc_stamps_refuse(const sc_store *store, const sc_record *record);

#endif
