/* The last filter before the headers leave, on every response under SeqCache On, and on
 * any that may have changed a stored page. */
#ifndef SC_HTTPD_DELIVER_CACHE_STATUS_FILTER_H
#define SC_HTTPD_DELIVER_CACHE_STATUS_FILTER_H

#include "httpd/config/module.h"

void sc_cache_status_filter_register(void);

/* A hook, for ordinary responses and for those that httpd makes itself. */
void sc_cache_status_filter_insert(request_rec *r);

#endif
