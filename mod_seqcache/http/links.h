/* The links of an HTML page. */
#ifndef SC_HTTP_LINKS_H
#define SC_HTTP_LINKS_H

#include "base/text.h"

/* Moves past the next `a` element with a quoted `href`, and gives that without its escapes for `&`.
 * Start `rest` as the whole page. */
bool sc_links_next(apr_pool_t *pool, sc_span *rest, const char **href);

#endif
