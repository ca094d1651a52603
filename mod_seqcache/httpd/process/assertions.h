/* What a failed assertion does in httpd: it is counted, and logged once for each place. With
 * `Define SEQCACHE_ABORT`, as in the tests, it aborts the process instead. */
#ifndef SC_HTTPD_PROCESS_ASSERTIONS_H
#define SC_HTTPD_PROCESS_ASSERTIONS_H

#include "httpd/config/module.h"

/* For the parent, before it opens the segment. */
void sc_assertions_start(server_rec *server);

#endif
