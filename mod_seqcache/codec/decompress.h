/* Undoing a content coding. */
#ifndef SC_CODEC_DECOMPRESS_H
#define SC_CODEC_DECOMPRESS_H

#include "base/text.h"
#include "http/fields/coding.h"

/* Returns false for a coding other than identity, gzip, deflate and br, for bytes that are not one
 * whole stream of it, and as soon as the text is longer than `most`. */
bool sc_decompress(apr_pool_t *pool, sc_coding coding, sc_span packed, size_t most, sc_span *text);

#endif
