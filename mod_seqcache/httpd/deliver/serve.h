/* Sending a stored page. */
#ifndef SC_HTTPD_DELIVER_SERVE_H
#define SC_HTTPD_DELIVER_SERVE_H

#include "httpd/request/lookup.h"

/* Gives the request the page's status and headers, beside those that other modules have set. */
void sc_serve_headers(request_rec *r, const sc_page *page);

/* Sends the body, which may be NULL, and the end of the response. Returns what a handler should. */
int sc_serve_body(request_rec *r, apr_bucket *body);

/* For bytes in the request's pool. NULL if there are none. */
apr_bucket *sc_serve_bucket(request_rec *r, sc_span bytes);

/* Sends a page whose body has been read, or a 304 for it. */
int sc_serve_page(const sc_lookup *lookup, const sc_found_page *found, apr_bucket *body,
                  sc_time now);

/* Answers from the cache. Returns DECLINED, having changed nothing, if the page has just gone. */
int sc_serve_hit(const sc_lookup *lookup, const sc_found_page *found, sc_time now);

/* Ends a response as broken: closes its connection, or under HTTP/2 resets its stream. */
void sc_serve_cut_off(request_rec *r);

/* The coding that the visitor is to get the page in. */
sc_coding sc_serve_coding(const sc_lookup *lookup, const sc_page *page);

#endif
