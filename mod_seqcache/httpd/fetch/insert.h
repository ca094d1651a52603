/* Putting a request's page into the store, whether the application has made it or another server.
 */
#ifndef SC_HTTPD_FETCH_INSERT_H
#define SC_HTTPD_FETCH_INSERT_H

#include "httpd/request/lookup.h"

/* `page` has its page, head and body, what it took, and a cost of 0 unless that is to stay. This
 * fills in the rest, and the context's outcome. */
void sc_insert_describe(const sc_lookup *lookup, sc_new_page *page);

/* Returns SC_NO_REASON if it was stored. */
sc_reason sc_insert(const sc_lookup *lookup, const sc_inflight *inflight, sc_new_page *page);

#endif
