/* Answering a request from the records of another stored response. */
#ifndef SC_HTTPD_RECORDS_DERIVE_H
#define SC_HTTPD_RECORDS_DERIVE_H

#include "httpd/request/lookup.h"

/* `stale` is the request's own page, or NULL. Returns DECLINED if the application must answer. That
 * answer may then be due for a comparison: see httpd/records/verify.h. */
int sc_derive(const sc_lookup *lookup, const sc_found_page *stale, sc_time now);

#endif
