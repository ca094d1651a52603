/* Finding the fields of a format in a line. */
#ifndef SC_CLI_INPUT_LAYOUT_LOG_MATCH_H
#define SC_CLI_INPUT_LAYOUT_LOG_MATCH_H

#include "cli/input/layout/log_format.h"

/* The number of a field that holds a dash. */
#define SC_LOG_NO_NUMBER (-1)

/* By role, and set only for the roles that the format has. */
typedef struct {
    sc_span texts[SC_LOG_ROLE_END];
    int64_t numbers[SC_LOG_ROLE_END]; /* in bytes and microseconds, where those apply */
    sc_span surplus;                  /* what follows the last field, after a space or a tab */
} sc_log_values;

bool sc_log_match(const sc_log_format *format, sc_span line, sc_log_values *values);

#endif
