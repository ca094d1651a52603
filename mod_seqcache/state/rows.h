/* The body of a state file: rows of bytes, each with a kind and a checksum. A row's checksum is
 * seeded with the one before, so rows cannot be lost, moved or mixed with another file's unnoticed.
 * docs/state-file.md has the format. */
#ifndef SC_STATE_ROWS_H
#define SC_STATE_ROWS_H

#include "base/wire.h"

#include <stdio.h>

/* Ends the rows, and has no bytes. */
#define SC_LAST_ROW 0

/* A writer's errors stay in its stream. */
typedef struct {
    FILE *stream;
    uint64_t checksum;
    sc_text row; /* the one in hand */
} sc_rows;

typedef enum {
    SC_ROW_READ,
    SC_ROW_CUT,
    SC_ROW_DAMAGED,
    SC_ROW_UNREADABLE, /* see errno */
} sc_row_result;

sc_rows sc_rows_make(apr_pool_t *pool, FILE *stream);

/* Fill the wire, or the text behind it, and then end the row. */
sc_wire sc_rows_begin(sc_rows *rows);
void sc_rows_end(sc_rows *rows, uint8_t kind);

/* The wire is valid until the next call. */
sc_row_result sc_rows_read(sc_rows *rows, uint8_t *kind, sc_wire *wire);

#endif
