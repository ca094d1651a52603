/* The maintenance child, and the parent's care of it. */
#ifndef SC_CHILD_H
#define SC_CHILD_H

#include "httpd/module.h"

/* Starts the child and keeps it running until `pconf` is cleared, at a reload or a stop. */
void sc_child_start(apr_pool_t *pconf, server_rec *server);

#endif
