/* Choosing the pages to pack, and those to keep ready. Only one packer may work on a cache. */
#ifndef SC_PACK_PACKER_H
#define SC_PACK_PACKER_H

#include "pack/rewrite.h"

typedef struct sc_packer sc_packer;

/* Without `packs` it only keeps pages ready. NULL if memory is short. */
sc_packer *sc_packer_make(apr_pool_t *pool, const sc_cache *cache, sc_ranker_source ranker,
                          bool packs);

/* Takes one step, of a few milliseconds unless it makes a dictionary. Returns how long to rest
 * before the next, which is 0 while there is work. */
sc_time sc_packer_work(sc_packer *packer, sc_time now);

#endif
