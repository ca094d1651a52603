/* Telling browsers what to fetch ahead, and when to forget it. */
#ifndef SC_HTTPD_SPECULATION_RULES_H
#define SC_HTTPD_SPECULATION_RULES_H

#include "httpd/request/context.h"

void sc_speculation_register(void);

/* A filter adds the headers. For any request on a host with SeqCacheSpeculate. */
void sc_speculation_insert(sc_context *context, request_rec *r);

#endif
