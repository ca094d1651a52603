/* The two forms that results take: JSON for scripts, and tables for people. */
#ifndef SC_CLI_COMMON_OUTPUT_H
#define SC_CLI_COMMON_OUTPUT_H

#include "cli/common/messages.h"

#include <apr_tables.h>
#include <jansson.h>
#include <stdio.h>

/* Prints `value` to stdout and releases it. NULL is a value that memory was short for. */
sc_exit sc_print_json(apr_pool_t *pool, json_t *value);

typedef struct {
    const char *alignment; /* 'l' or 'r' for each column */
    apr_array_header_t *cells;
} sc_grid;

sc_grid sc_grid_make(apr_pool_t *pool, const char *alignment);

/* Adds the next cell, row by row. Its text may be anything. */
__attribute__((format(printf, 2, 3))) void sc_grid_add(sc_grid *grid, const char *format, ...);

/* Adds the last cell of a row, and a row with nothing else in it for each further line. */
void sc_grid_add_lines(sc_grid *grid, const char *text);

/* Adds a cell for each of the words between tabs. */
void sc_grid_add_headings(sc_grid *grid, const char *headings);

void sc_grid_print(const sc_grid *grid, FILE *out);

#endif
