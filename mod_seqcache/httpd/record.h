/* After a response: the access log's variable, the debug log, and the step for the miner. */
#ifndef SC_RECORD_H
#define SC_RECORD_H

#include "httpd/exchange.h"

/* The first of the log hooks. */
int sc_record_request(request_rec *first);

/* The name of the exchange's route, which may lie in `folded`. */
sc_span sc_route_of(const sc_exchange *exchange, char folded[SC_ROUTE_NAME_SIZE]);

#endif
