/* The last filter before the headers leave, on every response under SeqCache On. */
#ifndef SC_HTTPD_DELIVER_CACHE_STATUS_FILTER_H
#define SC_HTTPD_DELIVER_CACHE_STATUS_FILTER_H

#include "httpd/request/context.h"

void sc_cache_status_filter_register(void);
void sc_cache_status_filter_insert(sc_context *context, request_rec *r);

#endif
