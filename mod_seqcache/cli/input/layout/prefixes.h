/* What Docker, compose, Kubernetes and syslog put before each line. */
#ifndef SC_CLI_INPUT_LAYOUT_PREFIXES_H
#define SC_CLI_INPUT_LAYOUT_PREFIXES_H

#include "cli/input/layout/line_layout.h"

/* Returns the line without any number of them, and adds their kinds to `traits`. */
sc_span sc_skip_prefixes(sc_span line, sc_layout_traits *traits);

/* Takes the next word and the blanks after it. It is empty at the end. */
sc_span sc_take_word(sc_span *rest);

#endif
