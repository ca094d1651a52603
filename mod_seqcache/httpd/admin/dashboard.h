/* Serves the dashboard's files. */
#ifndef SC_HTTPD_ADMIN_DASHBOARD_H
#define SC_HTTPD_ADMIN_DASHBOARD_H

#include "httpd/config/module.h"

/* `name` is the last part of the path, and empty for the page. Returns DECLINED for other names. */
int sc_dashboard_send(request_rec *r, const char *name);

#endif
