/* What a line of an access log says. */
#ifndef SC_CLI_INPUT_LAYOUT_LOG_LINE_H
#define SC_CLI_INPUT_LAYOUT_LOG_LINE_H

#include "cli/input/layout/facts.h"
#include "cli/input/layout/log_match.h"

/* Returns whether the line has that format. `surplus` gets what it has beyond the format's end. */
bool sc_log_line_read(const sc_log_format *format, sc_span line, sc_facts *facts, sc_span *surplus);

/* The same for fields that have been found otherwise. */
bool sc_log_values_read(const sc_log_format *format, const sc_log_values *values, sc_facts *facts);

#endif
