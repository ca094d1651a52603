/* Making indexes of the pages that provide records, once the visitor has the response. */
#ifndef SC_HTTPD_RECORDS_PROVIDE_H
#define SC_HTTPD_RECORDS_PROVIDE_H

#include "httpd/request/lookup.h"

/* Remembers the request, if its page may provide something. */
void sc_provide_note(const sc_lookup *lookup);

/* For the log hook. */
void sc_provide(const sc_context *context);

#endif
