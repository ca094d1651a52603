/* The cache's section of mod_status. */
#ifndef SC_STATUS_H
#define SC_STATUS_H

#include "httpd/module.h"

int sc_status_print(request_rec *r, int flags);

#endif
