/* Puts httpd's response to the rule of http/storable.h, and adds what only the server knows. Each
 * function returns SC_NO_REASON, or why the response may not be stored. */
#ifndef SC_HTTPD_FETCH_RESPONSE_CHECK_H
#define SC_HTTPD_FETCH_RESPONSE_CHECK_H

#include "httpd/fetch/own_headers.h"

sc_reason sc_response_check_headers(const sc_own_headers *own, sc_incoming *incoming);
sc_reason sc_response_check_body(const sc_own_headers *own, sc_incoming *incoming);

/* The same rule, for a page of HTML that says nothing of caching, but what `stale` did of whom it
 * is for. That may be NULL. */
sc_reason sc_response_check_ordinary(const sc_lookup *lookup, const sc_found_page *stale,
                                     sc_incoming *incoming);

#endif
