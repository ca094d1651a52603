/* Responses in the store: finding the variant that a request may have, and keeping a new one. */
#ifndef SC_CACHE_PAGES_H
#define SC_CACHE_PAGES_H

#include "cache/cache.h"
#include "http/key/key.h"
#include "http/page.h"

/* A page is read without a lock, so packing or recoding may write it anew under its reader, who
 * then looks for it again. */
#define SC_MOST_LOOKS 3

typedef struct {
    sc_ref ref;
    sc_page page;
} sc_found_page;

typedef enum {
    SC_FOUND_NOTHING,
    SC_FOUND_OTHER_VARIANTS,
    SC_FOUND_PAGE, /* fresh or not */
} sc_find_result;

typedef struct {
    const sc_page *page;
    sc_span head; /* sc_page_encode of it */
    sc_span body;
    uint32_t cost, route;
    uint64_t purges;          /* as in sc_record */
    sc_stale_windows windows; /* the configured ones */
    const sc_ranker *ranker;
    sc_ahead ahead;
    bool is_awaited; /* by other requests, so the policy may not refuse it */
    uint32_t took;   /* as in sc_record */
} sc_new_page;

sc_name sc_pages_name(const sc_cache *cache, const sc_key *key);

uint32_t sc_pages_group(const sc_cache *cache, sc_span resource);

/* Its group in the newest segment, which may be another. */
uint32_t sc_pages_newest_group(const sc_cache *cache, sc_span resource);

/* From a list as in Surrogate-Key. `host_name` has no data for a purge of all hosts. */
sc_tag_set sc_pages_tag_set(const sc_cache *cache, apr_pool_t *pool, const char *tags,
                            sc_span host_name);

/* As in sc_record. */
sc_tag_set sc_pages_tags(const sc_cache *cache, apr_pool_t *pool, sc_span key, const sc_page *page);

/* Reads a record's head. Returns false if it has gone. */
bool sc_pages_read(const sc_store *store, apr_pool_t *pool, const sc_ref *ref,
                   sc_found_page *found);

/* When the application was asked for the page, or a little earlier. */
sc_time sc_pages_begun_at(const sc_found_page *found);

/* Stands in for the purge of a group when a frozen process holds a lock, or the pages are in a
 * newer segment. It takes no lock, and also hits the groups that share the cell. */
void sc_pages_void(const sc_cache *cache, uint32_t group, sc_time now);

/* So are all pages of a segment that has been replaced, which new workers' purges do not reach. */
bool sc_pages_is_void(const sc_cache *cache, uint32_t group, const sc_found_page *found);

/* `variant_hint` is equal for requests that will get the same variant, as far as the stored ones
 * tell. */
sc_find_result sc_pages_find(const sc_cache *cache, apr_pool_t *pool, const sc_name *name,
                             const apr_table_t *request, unsigned codings, sc_time now,
                             sc_found_page *found, uint32_t *variant_hint);

/* Notes a visitor's use of a page, and counts the first of one that was made ahead. */
void sc_pages_touch(const sc_cache *cache, const sc_ref *ref, sc_time waited);

/* As in sc_record. */
uint32_t sc_pages_variant(const sc_cache *cache, const sc_page *page);

/* The page's name in what is learned. */
uint32_t sc_pages_id(const sc_cache *cache, const sc_name *name, const sc_page *page);

/* Before a page of this key is asked for anywhere, so that a purge of all hosts stops it. */
void sc_pages_note_host(const sc_cache *cache, sc_span key);

/* Returns SC_NO_REASON if it was stored. */
sc_reason sc_pages_insert(const sc_cache *cache, apr_pool_t *pool, const sc_name *name,
                          const sc_new_page *page, sc_time now);

#endif
