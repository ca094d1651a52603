/* The output filters of a miss. In the order that the response passes:
 *
 *   gate       withholds a 304 or an error that the stored page replaces, and reads the body as
 *              the application wrote it
 *   ...        the filters that change content
 *   snapshot   copies the headers as the application and those filters made them
 *   ...        the filters that only set headers
 *   collect    checks the response, copies the body as it streams by, and stores it at its end;
 *              or discards it after a lost bet */
#ifndef SC_HTTPD_FETCH_CAPTURE_H
#define SC_HTTPD_FETCH_CAPTURE_H

#include "httpd/fetch/fill.h"

void sc_capture_register(void);

void sc_capture_insert(sc_fill *fill);

#endif
