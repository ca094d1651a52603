/* From the configuration to the sites whose sitemaps are warmed. */
#ifndef SC_HTTPD_MAINTENANCE_WARM_SITES_H
#define SC_HTTPD_MAINTENANCE_WARM_SITES_H

#include "httpd/config/config.h"

/* `listeners` has apr_sockaddr_t pointers. */
sc_warm_sites sc_warm_sites_of(apr_pool_t *pool, const server_rec *first,
                               const apr_array_header_t *listeners);

#endif
