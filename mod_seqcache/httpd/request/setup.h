/* The first look at a request: what the client sent, and whether it may use the cache. */
#ifndef SC_HTTPD_REQUEST_SETUP_H
#define SC_HTTPD_REQUEST_SETUP_H

#include "httpd/request/context.h"

/* Completes a context under SeqCache On, before any fixup has changed its request. */
void sc_setup(sc_context *context);

#endif
