/* What a line of an access log says. */
#ifndef SC_CLI_INPUT_LOG_LINE_H
#define SC_CLI_INPUT_LOG_LINE_H

#include "cli/input/facts.h"
#include "cli/input/log_format.h"

/* Returns whether the line has that format. `surplus` gets what it has beyond the format's end. */
bool sc_log_line_read(const sc_log_format *format, sc_span line, sc_facts *facts, sc_span *surplus);

#endif
