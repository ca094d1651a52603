/* How one line of a log turned out to be laid out. */
#ifndef SC_CLI_INPUT_LAYOUT_LINE_LAYOUT_H
#define SC_CLI_INPUT_LAYOUT_LINE_LAYOUT_H

#include "cli/input/layout/facts.h"
#include "cli/input/layout/log_format.h"

enum {
    SC_IS_COMMON = 1 << 0,
    SC_IS_COMBINED = 1 << 1,
    SC_IS_JSON = 1 << 2,
    SC_IS_W3C = 1 << 3,
    SC_IS_TRACE = 1 << 4,
    SC_WITH_HOST = 1 << 5,
    SC_WITH_FORWARDED = 1 << 6,
    SC_INSIDE_JSON = 1 << 7,
    SC_AFTER_TIMESTAMP = 1 << 8,
    SC_AFTER_SYSLOG = 1 << 9,
    SC_AFTER_COMPOSE = 1 << 10,
    SC_AFTER_KUBERNETES = 1 << 11,
};
typedef uint32_t sc_layout_traits;

typedef struct {
    const sc_log_format *format; /* which fields the line has */
    sc_layout_traits traits;
    sc_span surplus; /* fields at its end that were not read */
    sc_span unclear; /* columns at its start that could be read otherwise */
} sc_line_layout;

#endif
