/* Speaking to the application as a LiteSpeed server does. It holds under SeqCache Off too, since
 * that is where pages are edited. */
#ifndef SC_HTTPD_FETCH_LITESPEED_H
#define SC_HTTPD_FETCH_LITESPEED_H

#include "httpd/request/context.h"

static inline bool sc_context_is_litespeed(const sc_context *context)
{
    return context != NULL && context->config->keys.is_litespeed;
}

/* For the client's request and each internal redirect, before their other fixups. */
void sc_litespeed_announce(const sc_context *context, request_rec *r);

/* Makes the purges in the response's headers, and takes them out so that they act once. The
 * application sends each only once, so call it wherever a response may be dropped. */
void sc_litespeed_purge(sc_context *context, request_rec *r);

/* A filter does that before the client hears of the change, and removes the other headers. */
void sc_litespeed_register(void);
void sc_litespeed_insert(sc_context *context, request_rec *r);

#endif
