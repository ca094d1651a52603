/* Stripping from the application what is not in the key, so that it cannot end up in a shared page.
 *
 * httpd's rules and logs see the request as sent. Only the handler, and the filters that change its
 * content, see less. */
#ifndef SC_HTTPD_REQUEST_STRIP_H
#define SC_HTTPD_REQUEST_STRIP_H

#include "httpd/request/context.h"

typedef struct sc_stripping sc_stripping;

/* Where httpd has sent a request. */
typedef struct {
    char *file, *arguments;
} sc_target;

/* That of `r`, had the client sent the query `shown`, which may be NULL. */
sc_target sc_strip_target(const sc_context *context, const request_rec *r, const char *shown);

/* Removes these sc_parts from a request's headers, but for those of Cookie. */
void sc_strip_headers(const sc_key_rules *rules, unsigned parts, apr_table_t *headers);

/* Gives the context's last request a copy of its headers, and takes these sc_parts from that and
 * from all of its URLs. */
sc_stripping *sc_strip(sc_context *context, request_rec *last, unsigned parts);

/* A balancer reads the cookies to choose its member, so they are stripped only once it has. */
void sc_strip_due_cookies(sc_stripping *stripping);
bool sc_stripping_is_complete(const sc_stripping *stripping);

/* Shows the request as sent for a while, and strips it again. */
void sc_stripping_pause(sc_stripping *stripping);
void sc_stripping_resume(sc_stripping *stripping);

/* Ends the stripping for good. */
void sc_restore(sc_stripping *stripping);

#endif
