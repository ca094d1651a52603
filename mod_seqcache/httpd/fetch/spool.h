/* Lets a fill run at the application's pace, whatever its client's. A filter at the end of the
 * connection's chain passes on only what httpd can take without waiting, and holds the rest.
 *
 * It lies behind mod_ssl, since a flush has to pass the filters that buffer, and must not reach
 * httpd's last one, which would wait for the client. */
#ifndef SC_HTTPD_FETCH_SPOOL_H
#define SC_HTTPD_FETCH_SPOOL_H

#include <util_filter.h>

void sc_spool_register(void);

/* Empties the brigade into the filter after `filter`, and never waits for the client. What is held
 * goes on with a later call, or before anything that is passed in the usual way. The caller limits
 * how much that can be. */
apr_status_t sc_spool_pass(ap_filter_t *filter, apr_bucket_brigade *brigade);

#endif
