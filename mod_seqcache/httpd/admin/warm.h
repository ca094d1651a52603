/* The admin handler's routes for warming. */
#ifndef SC_HTTPD_ADMIN_WARM_H
#define SC_HTTPD_ADMIN_WARM_H

#include "httpd/admin/routes.h"

sc_admin_action sc_admin_warm, sc_admin_warm_progress;

#endif
