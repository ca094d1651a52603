/* How the admin handler answers. Each returns what a hook should. */
#ifndef SC_HTTPD_ADMIN_REPLY_H
#define SC_HTTPD_ADMIN_REPLY_H

#include "httpd/config/module.h"
#include "report/json.h"

int sc_reply(request_rec *r, int status, const char *type, sc_span body);

/* Releases `value`. */
int sc_reply_json(request_rec *r, json_t *value);
int sc_reply_json_as(request_rec *r, int status, json_t *value);

int sc_reply_error(request_rec *r, int status, const char *why);

#endif
