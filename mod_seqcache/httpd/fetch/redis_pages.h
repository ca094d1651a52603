/* Asking Redis before the application, and offering it what the application has made. */
#ifndef SC_HTTPD_FETCH_REDIS_PAGES_H
#define SC_HTTPD_FETCH_REDIS_PAGES_H

#include "httpd/request/lookup.h"

/* `own` is the page that this server has, or NULL. With an in-flight fill, the request claims the
 * making of the page, or waits for the server that has. Returns DECLINED if the application must
 * answer. */
int sc_redis_pages_answer(sc_lookup *lookup, const sc_found_page *own, sc_inflight *inflight);

/* When the page has been stored or given up. May be repeated. */
void sc_redis_pages_end(const sc_lookup *lookup, bool is_stored);

#endif
