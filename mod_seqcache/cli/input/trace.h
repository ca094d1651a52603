/* Traces: a table with a header, one request a row. */
#ifndef SC_CLI_INPUT_TRACE_H
#define SC_CLI_INPUT_TRACE_H

#include "cli/input/layout/facts.h"

#define SC_TRACE_COLUMNS "time_ms, session, url, bytes, cost_us and cacheable"

/* Further columns are not looked at. */
#define SC_TRACE_WIDTH 32

typedef struct {
    char separator;
    uint8_t width;
    uint8_t meanings[SC_TRACE_WIDTH];
} sc_trace_layout;

/* Returns whether the line names all columns, in any order, and sets `layout` only if so. */
bool sc_trace_read_header(sc_span line, sc_trace_layout *layout);

bool sc_trace_read_row(const sc_trace_layout *layout, sc_span line, sc_facts *facts);

#endif
