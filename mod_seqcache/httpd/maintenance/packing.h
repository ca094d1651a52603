/* The packer's thread in the maintenance process, so that neither learning nor fetching waits for
 * it. */
#ifndef SC_HTTPD_MAINTENANCE_PACKING_H
#define SC_HTTPD_MAINTENANCE_PACKING_H

#include "httpd/config/module.h"

void sc_packing_start(server_rec *server);
void sc_packing_stop(void);

#endif
