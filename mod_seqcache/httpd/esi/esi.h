/* SeqCacheESI on a request's path. */
#ifndef SC_HTTPD_ESI_ESI_H
#define SC_HTTPD_ESI_ESI_H

#include "httpd/request/context.h"

static inline bool sc_context_has_esi(const sc_context *context)
{
    return context->config->keys.esi != SC_ESI_OFF;
}

void sc_esi_register(void);

/* The application would answer them for the frame. The cache evaluates them for other responses. */
void sc_esi_withhold_conditions(sc_context *context, const request_rec *r);

/* For the client's request, before its other fixups. */
void sc_esi_announce(const sc_context *context);

/* The handler's steps, and this module's log hook. */
typedef struct {
    int (*answer)(request_rec *r, sc_context *context);
    int (*log)(request_rec *first);
} sc_esi_steps;

/* Answers a fragment's request, or one whose response may be a frame. It runs the handlers itself,
 * the first of which comes back here. */
int sc_esi_handle(request_rec *r, sc_context *context, const sc_esi_steps *steps);

#endif
