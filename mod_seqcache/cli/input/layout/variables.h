/* What nginx, Caddy, Traefik and the W3C format call the fields of a log. */
#ifndef SC_CLI_INPUT_LAYOUT_VARIABLES_H
#define SC_CLI_INPUT_LAYOUT_VARIABLES_H

#include "base/basics.h"

typedef struct {
    const char *names;     /* set off by spaces; a dot leads into a JSON object */
    const char *directive; /* of LogFormat, for the same fact */
    const char *beside;    /* NULL, or a name without which the unit would be a guess */
} sc_log_variable;

/* Of several with one fact, the earlier is the better. Ends in one without names. */
extern const sc_log_variable sc_log_variables[];

/* Returns NULL for a name that tells nothing. */
const sc_log_variable *sc_log_variable_named(sc_span name);

#endif
