/* The cache's section of mod_status. */
#ifndef SC_HTTPD_ADMIN_MOD_STATUS_H
#define SC_HTTPD_ADMIN_MOD_STATUS_H

#include "httpd/config/module.h"

int sc_status_print(request_rec *r, int flags);

#endif
