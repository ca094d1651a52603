/* The dictionary of each kind of page: when one is made, which is in use, and when one goes. */
#ifndef SC_PACK_KINDS_H
#define SC_PACK_KINDS_H

#include "pack/rewrite.h"

typedef struct sc_kinds sc_kinds;

/* Takes over the dictionaries that the store has. */
sc_kinds *sc_kinds_make(apr_pool_t *pool, const sc_cache *cache);

/* Notes a page as a sample of its kind. One that has been rewritten takes the place of `former`,
 * which may be NULL. */
void sc_kinds_meet(sc_kinds *kinds, const sc_packable *page, const sc_ref *former);

/* Makes the kind a new dictionary, if one is due and is worth its room. Returns whether it did. */
bool sc_kinds_train(sc_kinds *kinds, const sc_pack_site *site, apr_pool_t *pool, uint64_t kind);

/* The form that the kind's pages get now. */
sc_form sc_kinds_form(sc_kinds *kinds, uint64_t kind);

/* `level` is zstd's. Has no data if memory is short. */
sc_span sc_kinds_pack(sc_kinds *kinds, apr_pool_t *pool, uint64_t kind, sc_span text, int level,
                      sc_form *form);

/* Removes the dictionaries that have no page left. */
void sc_kinds_tidy(sc_kinds *kinds);

#endif
