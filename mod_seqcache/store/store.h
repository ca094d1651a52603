/* Records in shared memory, found by key and evicted by a policy. It knows nothing of HTTP.
 *
 * One writer at a time adds and removes records. Readers never wait for it: they hold the lock of
 * one shard of the index while they find a record, and copy it out with no lock at all. So nobody
 * holds anything between calls, and a process that dies leaks nothing.
 *
 * A call in which an assertion fails finds nothing, or fails. The next writer repairs the store,
 * and drops the records that it cannot trust. */
#ifndef SC_STORE_STORE_H
#define SC_STORE_STORE_H

#include "store/usage.h"

void sc_store_place(sc_store *store, sc_arena *arena, const sc_store_limits *limits);

/* Prepares zeroed memory, once, before it is shared. */
bool sc_store_format(sc_store *store, uint64_t seed);

/* Returns the number of variants, newest first. Keys are compared whole. */
size_t sc_store_find(sc_store *store, const sc_name *name, sc_ref refs[SC_MAX_VARIANTS]);

/* Finds a record by its sc_page_id, without its key. */
bool sc_store_peek(sc_store *store, uint32_t group, uint32_t page, sc_ref *ref);

/* The pages of a group, under any key. */
size_t sc_store_list_group(sc_store *store, uint32_t group, sc_ref refs[SC_MAX_VARIANTS]);

/* Copies from the head and the body as one run of bytes. Returns false if the record is gone;
 * `out` then holds rubbish. */
bool sc_store_read(const sc_store *store, const sc_ref *ref, size_t offset, size_t length,
                   void *out);

bool sc_store_read_key(const sc_store *store, const sc_ref *ref, void *out);

/* Tells the policies that a record was used. At its first use, returns why it was made ahead. */
sc_ahead sc_store_touch(sc_store *store, const sc_ref *ref);

/* Replaces the record with the same key and variant, which goes even if this one is refused. */
sc_put_result sc_store_put(sc_store *store, const sc_record *record, const sc_ranker *ranker,
                           sc_time now);

/* It lets a newcomer have only the room that is free, or held by records of no more use. */
extern const sc_ranker sc_free_room_ranker;

/* Whether the ranker would probably let such a newcomer in. Evicts nothing. */
bool sc_store_would_admit(sc_store *store, const sc_candidate *newcomer, const sc_ranker *ranker,
                          sc_time now);

#endif
