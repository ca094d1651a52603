/* Giving a stored record other bytes that mean the same, as packing does. */
#ifndef SC_STORE_REWRITE_H
#define SC_STORE_REWRITE_H

#include "store/types.h"

/* Of `content` only the key, the head, the body, the form and the tags count. The record keeps all
 * else, and is never absent for a reader; `ref` becomes that of the new one. Returns
 * SC_PUT_PURGED if it has gone, and SC_PUT_BUSY also while a purge sweeps the store. */
sc_put_result sc_store_rewrite(sc_store *store, sc_ref *ref, const sc_record *content,
                               const sc_ranker *ranker, sc_time now);

/* For when sweeps have gone on for so long that their processes must have died. It does nothing if
 * a repeated sweep has made progress since the last call: a slow one would otherwise never end. */
void sc_store_forget_sweeps(sc_store *store);

/* Gives a plain record SC_FORM_FINAL. */
void sc_store_finalise(sc_store *store, const sc_ref *ref);

/* Removes it, unless there are records of the form `unused`. */
void sc_store_remove_unless(sc_store *store, const sc_ref *ref, sc_form unused);

/* The share of its room that a plain record is expected to lose, from 0 to below 1. Rankers are
 * told the size that is left. */
void sc_store_expect_shrinkage(sc_store *store, float share);
float sc_store_shrinkage(const sc_store *store);

#endif
