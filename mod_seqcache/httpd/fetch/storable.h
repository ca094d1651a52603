/* Whether a response may be stored. Each function returns SC_NO_REASON, or why not. */
#ifndef SC_HTTPD_FETCH_STORABLE_H
#define SC_HTTPD_FETCH_STORABLE_H

#include "httpd/fetch/fill_state.h"

/* Once the headers are final. Completes the page, and encodes its head. */
sc_reason sc_storable_headers(sc_fill *fill);

/* Once the body has ended. */
sc_reason sc_storable_body(sc_fill *fill);

#endif
