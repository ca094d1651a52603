/* The admin handler and the PURGE method: who may use them, and how they answer. */
#ifndef SC_HTTPD_ADMIN_ACCESS_H
#define SC_HTTPD_ADMIN_ACCESS_H

#include "httpd/request/context.h"

#define SC_ADMIN_HANDLER "seqcache-admin"

/* Whether the <Location> of the URL, which is not yet translated, names the admin handler. */
bool sc_admin_owns_location(request_rec *r);

/* Answers the request, and returns DONE, if it is for the admin handler or is a PURGE of ours; else
 * DECLINED. Call it from a fixup, before a rewrite or mod_dir can take the request elsewhere. */
int sc_admin_answer(sc_context *context);

#endif
