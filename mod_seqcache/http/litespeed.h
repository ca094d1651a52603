/* What LiteSpeed's cache headers say of a stored page. Its lifetime is read with the others, in
 * freshness.c. */
#ifndef SC_HTTP_LITESPEED_H
#define SC_HTTP_LITESPEED_H

#include "http/page.h"

#define SC_LITESPEED_VARY "X-LiteSpeed-Vary"

/* Whether a field is one by which the server and the application talk, in any spelling that a
 * gateway could fold into it. */
bool sc_litespeed_owns_field(const char *name);

/* Sets `names`, an array of sc_span or NULL, to the cookies that the page says it varies by.
 * Returns false if it varies by anything else. */
bool sc_litespeed_vary_cookies(apr_pool_t *pool, const sc_page *page, apr_array_header_t **names);

/* Whether it varies by one of `cookies` that is not among the `keyed`. Both are Cookie fields, and
 * may be NULL. */
bool sc_litespeed_varies_by_unkeyed(apr_pool_t *pool, const sc_page *page, const char *cookies,
                                    const char *keyed);

/* Whether a guest with a cart may have it. The plugin also calls the cart's own JSON public. */
bool sc_litespeed_is_catalogue(const sc_page *page);

#endif
