/* After a response: the access log's variable, the debug log, and the step for the miner. */
#ifndef SC_RECORD_H
#define SC_RECORD_H

#include "httpd/exchange.h"

/* The first of the log hooks. */
int sc_record_request(request_rec *first);

#endif
