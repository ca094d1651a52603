/* The first look at a request: its settings, and whether it may use the cache. */
#ifndef SC_HTTPD_REQUEST_SETUP_H
#define SC_HTTPD_REQUEST_SETUP_H

#include "httpd/config/module.h"

/* These two hooks note the settings of the client's URL: those of its <Location> before the URL is
 * translated, and all of them after, unless a rewrite has put another URL in its place. */
int sc_setup_note_location(request_rec *r);
int sc_setup_note_directory(request_rec *r);

/* A fixup. It runs before mod_rewrite and mod_dir send the request to a front controller. */
int sc_setup(request_rec *r);

/* The fixup that follows mod_rewrite's. */
int sc_setup_note_rewrite(request_rec *r);

#endif
