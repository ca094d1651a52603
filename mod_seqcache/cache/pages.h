/* Responses in the store: finding the variant that a request may have, and keeping a new one. */
#ifndef SC_PAGES_H
#define SC_PAGES_H

#include "cache/cache.h"
#include "http/key.h"
#include "http/page.h"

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
} sc_new_page;

sc_name sc_pages_name(const sc_cache *cache, const sc_key *key);

/* `accepted` is the set of codings that the client may be sent. */
sc_find_result sc_pages_find(sc_cache *cache, apr_pool_t *pool, const sc_name *name,
                             const apr_table_t *request, unsigned accepted, sc_time now,
                             sc_found_page *found);

/* Returns false if the page has gone since it was found. */
bool sc_pages_read_body(const sc_cache *cache, apr_pool_t *pool, const sc_found_page *found,
                        sc_span *body);

/* The page's name in what is learned. */
uint32_t sc_pages_id(const sc_cache *cache, const sc_name *name, const sc_page *page);

/* Returns SC_NO_REASON if it was stored. */
sc_reason sc_pages_keep(sc_cache *cache, const sc_name *name, const sc_new_page *page, sc_time now);

/* Removes all variants of a URL, under any scheme and port. Returns false if a lock was stuck. */
bool sc_pages_remove(sc_cache *cache, apr_pool_t *pool, const sc_resource *resource);

#endif
