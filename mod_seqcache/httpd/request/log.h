/* After a response: the access log's variable, the debug log, and the step for the miner. */
#ifndef SC_HTTPD_REQUEST_LOG_H
#define SC_HTTPD_REQUEST_LOG_H

#include "httpd/request/context.h"

/* Counts the outcome, and gives it to both logs. */
void sc_log_outcome(sc_context *context);

/* Tells the miner of a visitor's request, cached or not. */
void sc_log_step(sc_context *context, const request_rec *last);

sc_session_id sc_log_session(const request_rec *last);

#endif
