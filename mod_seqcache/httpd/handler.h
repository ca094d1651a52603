/* Answering from the cache, or else from the application. */
#ifndef SC_HTTPD_HANDLER_H
#define SC_HTTPD_HANDLER_H

#include "httpd/config/module.h"

/* The first of all handlers. It comes after access control, so a hit is checked as a miss is. */
int sc_handle(request_rec *r);

#endif
