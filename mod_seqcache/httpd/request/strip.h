/* Hiding from the application what is not in the key, so that it cannot end up in a shared page.
 *
 * httpd's rules and logs see the request as sent. Only the handler, and the filters that change its
 * content, see less. */
#ifndef SC_HTTPD_REQUEST_STRIP_H
#define SC_HTTPD_REQUEST_STRIP_H

#include "httpd/request/context.h"

typedef struct sc_hiding sc_hiding;

/* Where httpd has sent a request. */
typedef struct {
    char *file, *arguments;
} sc_target;

/* That of `r`, had the client sent the query `shown`, which may be NULL. */
sc_target sc_hide_in_target(const sc_exchange *exchange, const request_rec *r, const char *shown);

/* Removes these sc_parts from a request's headers, but for those of Cookie. */
void sc_hide_in_headers(const sc_key_rules *rules, unsigned parts, apr_table_t *headers);

/* Gives the exchange's last request a copy of its headers, and takes these sc_parts from that and
 * from all of its URLs. */
sc_hiding *sc_hide(sc_exchange *exchange, request_rec *last, unsigned parts);

/* A balancer reads the cookies to choose its member, so they are hidden only once it has. */
void sc_hide_cookies_from_backend(sc_hiding *hiding);
bool sc_hiding_is_complete(const sc_hiding *hiding);

/* Shows the request as sent for a while, and hides again. */
void sc_hiding_pause(sc_hiding *hiding);
void sc_hiding_resume(sc_hiding *hiding);

/* Ends the hiding for good. */
void sc_reveal(sc_hiding *hiding);

#endif
