/* Choosing among a hit, a stale page, waiting for another request, and asking the application. */
#ifndef SC_HTTPD_ANSWER_H
#define SC_HTTPD_ANSWER_H

#include "httpd/request/lookup.h"

/* Returns what a handler should. */
int sc_answer(sc_lookup *lookup);

#endif
