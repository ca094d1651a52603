/* Undoing a content coding. */
#ifndef SC_CODEC_DECOMPRESS_H
#define SC_CODEC_DECOMPRESS_H

#include "base/text.h"

/* Sets of these are bit masks. Of two codings that a client accepts, the higher is preferred. */
typedef enum {
    SC_CODING_UNKNOWN = 0,
    SC_CODING_IDENTITY = 1,
    SC_CODING_DEFLATE = 2,
    SC_CODING_GZIP = 4,
    SC_CODING_ZSTD = 8,
    SC_CODING_BROTLI = 16,
} sc_coding;

extern const unsigned sc_decodable_codings;

/* Returns false for a coding other than identity, gzip, deflate and br, for bytes that are not one
 * whole stream of it, and as soon as the text is longer than `most`. br needs the optional
 * libraries of records. */
bool sc_decompress(apr_pool_t *pool, sc_coding coding, sc_span packed, size_t most, sc_span *text);

#endif
