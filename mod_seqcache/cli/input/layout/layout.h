/* Finds out how a line of a log is laid out, and reads it. */
#ifndef SC_CLI_INPUT_LAYOUT_LAYOUT_H
#define SC_CLI_INPUT_LAYOUT_LAYOUT_H

#include "cli/input/layout/line_layout.h"

typedef enum {
    SC_LINE_UNREADABLE,
    SC_LINE_HEADER,
    SC_LINE_REQUEST,
} sc_line_kind;

/* For the lines of one file. */
typedef struct sc_layout_reader sc_layout_reader;

/* `given` is NULL to have each line's format detected. */
sc_layout_reader *sc_layout_reader_make(apr_pool_t *pool, const sc_log_format *given);

/* For a request it sets `facts` and `layout`: valid as long as `line`, until the next call. */
sc_line_kind sc_layout_read(sc_layout_reader *reader, sc_span line, sc_facts *facts,
                            sc_line_layout *layout);

/* As in "combined, after a syslog prefix". */
const char *sc_layout_describe(apr_pool_t *pool, sc_layout_traits traits);

#endif
