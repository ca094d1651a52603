/* The tags of ESI 1.0, without variables and expressions, and LiteSpeed's esi:inline. */
#ifndef SC_ESI_PARSE_H
#define SC_ESI_PARSE_H

#include "codec/splice.h"

#include <apr_tables.h>

typedef enum {
    SC_PIECE_TEXT,
    SC_PIECE_BLOCKS, /* a text that is deflated already */
    SC_PIECE_INCLUDE,
    SC_PIECE_INLINE, /* it stands in for the includes of its URL */
} sc_piece_kind;

typedef struct {
    sc_piece_kind kind;
    sc_span bytes;   /* of the text, or of an inline's content */
    sc_gzip_sum sum; /* of blocks */

    const char *url, *alt; /* printable ASCII without spaces; `alt` may be NULL */
    bool may_fail;         /* onerror="continue" */
    bool is_private;       /* by LiteSpeed's attribute */
} sc_piece;

#define SC_MOST_PIECES 10000

/* Returns an array of sc_piece that points into the text, or NULL if there are too many. Tags in
 * comments are text. So are those in CDATA, unless `is_litespeed`: WordPress wraps its scripts in
 * that. */
apr_array_header_t *sc_esi_parse(apr_pool_t *pool, sc_span text, bool is_litespeed);

#endif
