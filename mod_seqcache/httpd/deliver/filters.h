/* Arranging a request's output filters.
 *
 * A stored page has been through the filters that change content, such as mod_deflate, so a hit
 * skips those. It has not been through the ones that only set headers, such as mod_headers, which
 * therefore run for each request, on a hit as on a miss. */
#ifndef SC_HTTPD_DELIVER_FILTERS_H
#define SC_HTTPD_DELIVER_FILTERS_H

#include "httpd/config/module.h"

#include <stdint.h>
#include <util_filter.h>

/* Moves the filters that only set headers to just after `filter`. */
void sc_filters_set_headers_after(request_rec *r, ap_filter_t *filter);

/* Removes the filters that change content, but for `spared`, which may be NULL. */
void sc_filters_skip_content(request_rec *r, const ap_filter_t *spared);

/* Equal for two requests only if httpd would make the same text, of the same type, of one response.
 * Call it before the cache adds its own filters. */
uint32_t sc_filters_fingerprint(request_rec *r);

#endif
