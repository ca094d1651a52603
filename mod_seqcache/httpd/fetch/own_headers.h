/* Telling the application's response headers from those that httpd's modules set before it ran. */
#ifndef SC_HTTPD_FETCH_OWN_HEADERS_H
#define SC_HTTPD_FETCH_OWN_HEADERS_H

#include "httpd/fetch/fill_state.h"

/* Copies the response's headers but for those that were there before the application ran. */
void sc_fill_take_headers(sc_fill *fill);

/* Drops the application's Set-Cookie for a cookie that it was not shown, since that would replace
 * the visitor's own; and for any ignored cookie, if the page is stored. */
void sc_fill_drop_set_cookies(sc_fill *fill, bool is_stored);

#endif
