/* Reading what a request wants purged. */
#ifndef SC_PURGE_REQUEST_H
#define SC_PURGE_REQUEST_H

#include "cache/purges.h"
#include "httpd/exchange.h"

#define SC_MAX_FORM_LENGTH SC_MIB

/* Each is tried on every stored page. */
#define SC_MAX_PURGE_PATTERNS 100

typedef struct {
    int status;
    const char *why; /* NULL if all is well */
} sc_refusal;

/* Adds to `purge`, whose host name is that of the request. */
typedef sc_refusal sc_purge_reader(sc_exchange *exchange, sc_purge *purge);

sc_purge_reader sc_purge_read_form;   /* of POST /purge */
sc_purge_reader sc_purge_read_method; /* the URL and headers of a PURGE */

#endif
