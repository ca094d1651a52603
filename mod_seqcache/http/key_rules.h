/* The settings that decide what names a page. */
#ifndef SC_KEY_RULES_H
#define SC_KEY_RULES_H

#include "http/names.h"

typedef struct {
    const sc_names *key_params; /* NULL for all but the ignored */
    const sc_names *ignored_params;
    const sc_names *key_cookies;
    const sc_names *key_headers;
    const sc_names *ignored_cookies;
    const sc_names *bypass_cookies;
    const char *version;
    const sc_pattern *const *built_in; /* by sc_built_in */
} sc_key_rules;

#endif
