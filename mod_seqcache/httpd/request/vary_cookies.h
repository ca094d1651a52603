/* Cookies that a host's pages have named in X-LiteSpeed-Vary become part of its keys. One that is
 * forgotten costs a miss, since the rule of reuse reads that header too. */
#ifndef SC_HTTPD_REQUEST_VARY_COOKIES_H
#define SC_HTTPD_REQUEST_VARY_COOKIES_H

#include "http/page.h"
#include "httpd/request/context.h"

void sc_vary_cookies_learn(const sc_context *context, const sc_page *page, sc_time now);

/* Gives the context settings in which those of them that the request has are key cookies. */
void sc_vary_cookies_apply(sc_context *context);

#endif
