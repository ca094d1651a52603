/* GET /explain: makes the request that is asked about, as a dry run. */
#ifndef SC_HTTPD_ADMIN_EXPLAIN_H
#define SC_HTTPD_ADMIN_EXPLAIN_H

#include "httpd/admin/routes.h"

sc_admin_action sc_admin_explain;

#endif
