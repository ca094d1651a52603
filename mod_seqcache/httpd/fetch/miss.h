/* Asking the application. */
#ifndef SC_HTTPD_FETCH_MISS_H
#define SC_HTTPD_FETCH_MISS_H

#include "httpd/request/lookup.h"

/* Runs the request's own handler and captures its response. `stale`, which may be NULL, is a page
 * that the application may confirm, or that may stand in for an error. `inflight` is ended once the
 * response is stored or cannot be. After a lost bet the handler runs a second time. Returns what a
 * handler should. */
int sc_miss_run(const sc_lookup *lookup, const sc_found_page *stale, sc_inflight inflight);

#endif
