/* Formats from the configuration of other servers. */
#ifndef SC_CLI_INPUT_LAYOUT_PASTED_FORMAT_H
#define SC_CLI_INPUT_LAYOUT_PASTED_FORMAT_H

#include <apr_pools.h>

/* Turns nginx's log_format or Tomcat's pattern into a LogFormat. Other text stays as it is. */
const char *sc_pasted_format_translate(apr_pool_t *pool, const char *text);

#endif
