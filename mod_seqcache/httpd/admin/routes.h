/* What the admin handler's routes do, once a request has been let in. */
#ifndef SC_HTTPD_ADMIN_ROUTES_H
#define SC_HTTPD_ADMIN_ROUTES_H

#include "httpd/request/context.h"

/* Returns what a hook should. */
typedef int sc_admin_action(sc_context *context);

sc_admin_action sc_admin_metrics, sc_admin_stats, sc_admin_graph, sc_admin_entries, sc_admin_tune,
    sc_admin_check, sc_admin_audit, sc_admin_dismiss, sc_admin_purge_by_form,
    sc_admin_purge_by_method, sc_admin_purge_by_path;

/* It declines, so that the request goes on to make the page. */
sc_admin_action sc_admin_purge_for_refresh;

#endif
