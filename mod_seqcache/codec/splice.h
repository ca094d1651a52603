/* Making one gzip stream of texts that were compressed apart (RFC 1951, RFC 1952). */
#ifndef SC_CODEC_SPLICE_H
#define SC_CODEC_SPLICE_H

#include "base/text.h"

#define SC_GZIP_TRAILER_LENGTH 10 /* with the last block, which is empty */

extern const sc_span sc_gzip_header;

/* Of a text. */
typedef struct {
    uint32_t length, crc;
} sc_gzip_sum;

/* Deflate blocks that end at a whole byte, refer to nothing before them, and do not end the stream.
 */
typedef struct {
    sc_span bytes;
    sc_gzip_sum sum;
} sc_blocks;

/* Where the blocks of a whole gzip stream lie, in bits from its start. */
typedef struct {
    uint32_t first, last, end;
    sc_gzip_sum sum;
} sc_gzip_layout;

/* Start one as {.pool = pool, .level = level}. */
typedef struct {
    apr_pool_t *pool;
    int level;
    struct z_stream_s *stream;
} sc_deflater;

/* Adds the blocks of a text to `out`, and returns its sum. */
sc_gzip_sum sc_deflate_blocks(sc_deflater *deflater, sc_span text, sc_text *out);

/* Returns false unless that is one sound stream, of at most `most` bytes of text. */
bool sc_gzip_measure(sc_span gzip, size_t most, sc_gzip_layout *layout);

/* A copy of its blocks. Returns false if the layout cannot be that of these bytes. */
bool sc_gzip_blocks(apr_pool_t *pool, sc_span gzip, const sc_gzip_layout *layout,
                    sc_blocks *blocks);

/* Makes `sum` that of its text followed by the other's. */
void sc_gzip_sum_add(sc_gzip_sum *sum, sc_gzip_sum next);

void sc_gzip_trailer(sc_gzip_sum sum, char trailer[SC_GZIP_TRAILER_LENGTH]);

#endif
