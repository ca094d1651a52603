/* What the server made of a request, in a form that is equal on all servers of a cluster. */
#ifndef SC_HTTPD_FETCH_PORTABLE_KEY_H
#define SC_HTTPD_FETCH_PORTABLE_KEY_H

#include "httpd/request/lookup.h"

/* For the parent, once the configuration is read. */
void sc_portable_key_start(void);

/* A hash of the virtual host, the script, its arguments and the settings that shape keys. Pages in
 * Redis are named by it, so a change to how it is made leaves them all behind. */
uint64_t sc_portable_key_of(const sc_lookup *lookup);

/* Whether another server's page came from its counterpart of this request's backend. */
bool sc_portable_is_same_handler(const sc_lookup *lookup, const sc_page *page);

#endif
