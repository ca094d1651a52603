/* Reading a stored page's body, packed or not, in the coding that is wanted. All of these return
 * false if the page has gone since it was found, or does not unpack. */
#ifndef SC_CACHE_BODIES_H
#define SC_CACHE_BODIES_H

#include "cache/pages.h"

static inline bool sc_pages_is_packed(const sc_found_page *found)
{
    return found->ref.form >= SC_FORM_PACKED;
}

/* In the coding that its headers name. */
bool sc_pages_read_body(const sc_cache *cache, apr_pool_t *pool, const sc_found_page *found,
                        sc_span *body);

/* In no coding. */
bool sc_pages_read_text(const sc_cache *cache, apr_pool_t *pool, const sc_found_page *found,
                        sc_span *text);

/* In `coding`, which is that of its variant or one from sc_coding_for. The page's headers and its
 * `body_length` become those of that body, and nothing more can be read by it. */
bool sc_pages_read_as(const sc_cache *cache, apr_pool_t *pool, sc_found_page *found,
                      sc_coding coding, sc_span *body);

/* The same for a page whose body is at hand. */
bool sc_pages_recode(apr_pool_t *pool, sc_found_page *found, sc_coding coding, sc_span *body);

#endif
