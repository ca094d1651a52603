/* The moment that the parts of a time in a line of a log add up to. */
#ifndef SC_CLI_INPUT_LOG_TIME_H
#define SC_CLI_INPUT_LOG_TIME_H

#include "cli/input/log_match.h"

/* For a dated format. Without a zone, the time counts as UTC. Returns 0 if there is no such time.
 */
sc_time sc_log_time(const sc_log_format *format, const sc_log_values *values);

#endif
