/* The first look at a request: its settings, and whether it may use the cache. */
#ifndef SC_INTAKE_H
#define SC_INTAKE_H

#include "httpd/module.h"

/* A fixup. It runs before mod_rewrite and mod_dir send the request to a front controller, while
 * the URL and the settings are still those that the client asked for. */
int sc_intake(request_rec *r);

#endif
