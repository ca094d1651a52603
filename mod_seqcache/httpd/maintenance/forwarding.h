/* What a proxy in front says of the scheme, host and path. An application may believe that only
 * from the proxy's address, which the maintenance process does not have: its copy would be another
 * page, under the same key. */
#ifndef SC_HTTPD_MAINTENANCE_FORWARDING_H
#define SC_HTTPD_MAINTENANCE_FORWARDING_H

#include "httpd/request/lookup.h"

typedef enum {
    SC_FORWARDS_NOTHING,
    SC_FORWARDS_SCHEME, /* which matters only to a page that has whole URLs */
    SC_FORWARDS_MORE,
} sc_forwarding;

/* What the request says that the application might not believe of the maintenance process. */
sc_forwarding sc_forwarding_of(const sc_lookup *lookup);

/* Whether the page must be left to visitors' own requests for that reason. */
bool sc_forwarding_may_show(const sc_lookup *lookup, const sc_page *page);

#endif
