/* Bodies copied out of the store, to be sent.
 *
 * A process with threads keeps its latest copies, so that a popular page is not copied at all, and
 * its spare buffers. */
#ifndef SC_HTTPD_DELIVER_BODY_COPIES_H
#define SC_HTTPD_DELIVER_BODY_COPIES_H

#include "httpd/config/module.h"
#include "store/types.h"

/* A hook. */
void sc_body_copies_start(apr_pool_t *child_pool, server_rec *server);

/* Returns NULL if the page has gone since it was found. */
apr_bucket *sc_body_copies_take(request_rec *r, const sc_ref *ref);

#endif
