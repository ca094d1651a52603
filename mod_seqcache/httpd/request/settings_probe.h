/* Finding out, by a subrequest, how another URL than the request's own would be treated. */
#ifndef SC_HTTPD_REQUEST_SETTINGS_PROBE_H
#define SC_HTTPD_REQUEST_SETTINGS_PROBE_H

#include "httpd/request/context.h"

/* The parameters of `resource` that name its page, or NULL. */
const char *sc_settings_probe_query(sc_context *context, const sc_resource *resource);

/* Whether this visitor would be served the stored page of that key. */
bool sc_settings_probe_access(sc_context *context, sc_span key, bool is_shared);

/* For the hooks that meet the subrequest: before its translation, and once it has its settings. */
void sc_settings_probe_begin(sc_context *context, request_rec *r);
int sc_settings_probe_go_on(const sc_context *context, request_rec *r);

/* mod_rewrite skips its redirects and `[NS]` rules in a subrequest, and those may guard the URL. So
 * while it runs, the subrequest poses as the client's own. Other requests are left alone. */
void sc_settings_probe_pose(const sc_context *context, request_rec *r);
int sc_settings_probe_end_pose(request_rec *r);

#endif
