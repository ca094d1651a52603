/* The URLs in a sitemap, and the sitemaps in robots.txt. */
#ifndef SC_WARM_SITEMAP_H
#define SC_WARM_SITEMAP_H

#include "base/text.h"

#include <apr_tables.h>

#define SC_MAX_SITEMAP_SIZE (50 * SC_MIB) /* inflated */
#define SC_MAX_SITEMAP_ENTRIES 50000
#define SC_MAX_ROBOTS_SIZE (512 * SC_KIB)

typedef struct {
    bool is_index;            /* the URLs are those of other sitemaps */
    apr_array_header_t *urls; /* of strings, unescaped and trimmed, otherwise as written */
    const char *problem; /* NULL, or why it was not read to its end; `urls` has what came before */
} sc_sitemap;

/* Reads XML or plain text, gzipped up to twice. `urls` is never NULL. A problem is printable, and
 * speaks of the file as "it". */
sc_sitemap sc_sitemap_read(apr_pool_t *pool, sc_span bytes);

/* Its Sitemap lines, as an index. To have none is no problem. */
sc_sitemap sc_robots_read(apr_pool_t *pool, sc_span bytes);

#endif
