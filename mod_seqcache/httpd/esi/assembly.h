/* Putting a page together from its frame and its fragments. */
#ifndef SC_HTTPD_ESI_ASSEMBLY_H
#define SC_HTTPD_ESI_ASSEMBLY_H

#include "httpd/esi/hold.h"

/* Sends the page, or an error. `log` is this module's log hook. */
void sc_assemble(const sc_held *frame, int (*log)(request_rec *first));

#endif
