/* The columns that servers add before and after a common or combined line, told by their looks. */
#ifndef SC_CLI_INPUT_LAYOUT_COLUMNS_H
#define SC_CLI_INPUT_LAYOUT_COLUMNS_H

#include "cli/input/layout/line_layout.h"

/* `head` is all that precedes the time. Sets the visitor and the host. */
void sc_read_leading_columns(sc_span head, sc_facts *facts, sc_line_layout *layout);

/* Takes a forwarded address from the start of the surplus, as in nginx's format "main". */
void sc_read_trailing_address(sc_facts *facts, sc_line_layout *layout);

#endif
