/* Which lines of the configuration are in force for a URL. */
#ifndef SC_HTTPD_CONFIG_LINES_H
#define SC_HTTPD_CONFIG_LINES_H

#include "httpd/config/config.h"

/* Of sc_config_line, outer sections first. SeqCacheAdminIf is left out, since it may hold a secret.
 */
apr_array_header_t *sc_config_lines(apr_pool_t *pool, const sc_dir_config *config);

#endif
