/* After a response: the access log's variable, the debug log, and the step for the miner. */
#ifndef SC_HTTPD_REQUEST_LOG_H
#define SC_HTTPD_REQUEST_LOG_H

#include "httpd/request/context.h"

/* The first of the log hooks. */
int sc_log_request(request_rec *first);

#endif
