/* The hooks that a request meets before and after the handler, in that order. Each only says which
 * part of the module has its turn. */
#ifndef SC_HTTPD_HOOKS_H
#define SC_HTTPD_HOOKS_H

#include "httpd/config/module.h"

/* These two note the settings of the client's URL: those of its <Location> before the URL is
 * translated, and all of them after, unless a rewrite has put another URL in its place. */
int sc_on_translate_name(request_rec *r);
int sc_on_perdir_config(request_rec *r);

/* It runs before mod_rewrite and mod_dir send the request to a front controller. */
int sc_on_first_fixup(request_rec *r);

/* The fixup that follows mod_rewrite's. */
int sc_on_rewritten(request_rec *r);

/* For ordinary responses and for those that httpd makes itself. */
void sc_on_insert_filter(request_rec *r);

/* The first of the log hooks. */
int sc_on_log(request_rec *first);

#endif
