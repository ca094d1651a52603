/* Telling the application's response headers from those that httpd's modules set before it ran. */
#ifndef SC_OWN_HEADERS_H
#define SC_OWN_HEADERS_H

#include "httpd/fill_state.h"

/* Copies the response's headers but for those that were there before the application ran. */
void sc_fill_take_headers(sc_fill *fill);

/* Drops what the application has set of the ignored cookies, if it was not shown them. */
void sc_fill_drop_ignored_cookies(sc_fill *fill);

#endif
