/* Finding the settings of another URL than the request's own, by a subrequest that is cut short. */
#ifndef SC_SETTINGS_PROBE_H
#define SC_SETTINGS_PROBE_H

#include "httpd/exchange.h"

/* The parameters of `resource` that name its page, or NULL. */
const char *sc_settings_probe_query(sc_exchange *exchange, const sc_resource *resource);

#endif
