/* The lines of a stream, whichever system wrote it. */
#ifndef SC_CLI_INPUT_LINES_H
#define SC_CLI_INPUT_LINES_H

#include "cli/input/file_stream.h"

/* In bytes. httpd limits the request line and each header to 8K unless told otherwise. */
#define SC_LONGEST_LINE (64 * SC_KIB)

typedef struct {
    sc_span text;    /* never blank; without byte-order mark, leading spaces or line end */
    uint64_t number; /* from 1 */
    bool is_cut;     /* it was too long, and this is its start */
} sc_line;

typedef struct sc_lines sc_lines;

sc_lines *sc_lines_make(apr_pool_t *pool, sc_stream *stream);

/* Skips blank lines, and returns false at the end. The text is valid until the next call. */
bool sc_lines_next(sc_lines *lines, sc_line *line);

#endif
