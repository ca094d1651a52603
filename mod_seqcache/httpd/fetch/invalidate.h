/* Removing the pages that a successful POST, PUT or DELETE has changed (RFC 9111, section 4.4). */
#ifndef SC_HTTPD_FETCH_INVALIDATE_H
#define SC_HTTPD_FETCH_INVALIDATE_H

#include "httpd/request/context.h"
#include "purge/purge.h"

bool sc_may_invalidate(const sc_context *context);

/* A filter does it, before the client hears of the change. */
void sc_invalidate_register(void);
void sc_invalidate_insert(sc_context *context, request_rec *r);

/* Makes the purge that a field of the response asks for, here and in the cluster. */
void sc_invalidate_by_field(const request_rec *r, const sc_purge *purge, const char *field);

#endif
