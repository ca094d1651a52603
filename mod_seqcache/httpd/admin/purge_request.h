/* Reading what a request wants purged. */
#ifndef SC_HTTPD_ADMIN_PURGE_REQUEST_H
#define SC_HTTPD_ADMIN_PURGE_REQUEST_H

#include "httpd/admin/form.h"
#include "httpd/request/context.h"
#include "purge/purge.h"

/* Each is tried on every stored page. */
#define SC_MAX_PURGE_PATTERNS 100

/* Adds to `purge`, whose host name is that of the request. */
typedef sc_refusal sc_purge_reader(sc_context *context, sc_purge *purge);

sc_purge_reader sc_purge_read_form;    /* of POST /purge */
sc_purge_reader sc_purge_read_method;  /* the URL and headers of a PURGE, a BAN or the like */
sc_purge_reader sc_purge_read_path;    /* GET /purge/PAGE */
sc_purge_reader sc_purge_read_refresh; /* a GET of the page itself */

#endif
