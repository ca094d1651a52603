/* Packing one stored page, or making it ready to send. */
#ifndef SC_PACK_REWRITE_H
#define SC_PACK_REWRITE_H

#include "cache/bodies.h"
#include "codec/packed.h"

/* The policy's ranker, which may change at any time. */
typedef struct {
    const sc_ranker *(*take)(void);
    void (*give_back)(const sc_ranker *ranker);
} sc_ranker_source;

/* What the steps of packing work with. */
typedef struct {
    const sc_cache *cache;
    sc_ranker_source ranker;
    sc_time now;
} sc_pack_site;

typedef struct {
    sc_found_page found;
    sc_span key;
    uint64_t kind; /* pages of one host and type share a dictionary */
} sc_packable;

/* Returns false if the record has gone, or is no page. */
bool sc_packable_read(const sc_cache *cache, apr_pool_t *pool, const sc_ref *ref,
                      sc_packable *page);

/* Whether it can be made again from its text. */
bool sc_packable_has_text(const sc_packable *page);

/* Stores it with that packed body, and updates its ref. Returns SC_PUT_REFUSED if that would not
 * save a tenth of its room. */
sc_put_result sc_rewrite_packed(const sc_pack_site *site, apr_pool_t *pool, sc_packable *page,
                                sc_span packed, sc_form form);

/* Stores it as it is sent in gzip, or in no coding. */
sc_put_result sc_rewrite_ready(const sc_pack_site *site, apr_pool_t *pool, sc_packable *page,
                               sc_coding coding, uint64_t room);

#endif
