/* Telling the application's response headers from those that httpd's modules set before it ran. */
#ifndef SC_HTTPD_FETCH_OWN_HEADERS_H
#define SC_HTTPD_FETCH_OWN_HEADERS_H

#include "http/storable.h"
#include "httpd/request/lookup.h"

typedef struct {
    /* As things stood before the application ran. */
    const sc_lookup *lookup;
    sc_time asked_at;
    const char *cookies; /* the request's, stripped or not */
    apr_table_t *before[SC_HEADER_TABLES];

    apr_array_header_t *set_cookies; /* the application's lines that do not keep the page out */
    bool is_for_guests;              /* as in sc_response */
    bool has_bad_expires;            /* that mod_proxy has made a date of */
} sc_own_headers;

/* Call it before the request is stripped. `lookup` must last as long as the request. */
sc_own_headers sc_own_headers_begin(const sc_lookup *lookup);

/* Gives the page the response's status and headers, but for those that were there before. */
void sc_own_headers_take(sc_own_headers *own, sc_incoming *incoming);

/* Takes all of the application's out of the response. */
void sc_own_headers_undo(const sc_own_headers *own);

/* Drops the application's Set-Cookie for a cookie that it was not shown, since that would replace
 * the visitor's own; and for any ignored cookie, if the page is stored. */
void sc_own_headers_drop_cookies(const sc_own_headers *own, bool is_stored);

#endif
