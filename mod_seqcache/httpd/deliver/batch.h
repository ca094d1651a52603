/* mod_proxy_http passes a body on in pieces of 8K, and each would be a write to the socket. This
 * filter joins them. It delays nothing, since that module flushes before it waits for a backend. */
#ifndef SC_HTTPD_DELIVER_BATCH_H
#define SC_HTTPD_DELIVER_BATCH_H

#include "httpd/config/module.h"

void sc_batch_register(void);

/* Only for a response whose handler flushes before it waits. */
void sc_batch_insert(request_rec *r);

#endif
