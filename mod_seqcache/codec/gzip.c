#include "codec/gzip.h"

#include "base/buffers.h"

#include <endian.h>
#include <libdeflate.h>
#include <string.h>

/* Deflate cannot do better. */
#define BEST_RATIO 1032

bool sc_gzip(apr_pool_t *pool, sc_span text, int level, sc_span *gzip)
{
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(level);
    if (compressor == NULL) {
        return false;
    }
    size_t room = libdeflate_gzip_compress_bound(compressor, text.length);
    char *bytes = sc_buffers_lend(pool, room);
    *gzip =
        (sc_span){bytes, libdeflate_gzip_compress(compressor, text.data, text.length, bytes, room)};
    libdeflate_free_compressor(compressor);
    return gzip->length > 0;
}

/* A stream ends in the length of its text. */
bool sc_gunzip(apr_pool_t *pool, sc_span gzip, size_t most, sc_span *text)
{
    uint32_t length;
    if (gzip.length < sizeof length) {
        return false;
    }
    memcpy(&length, gzip.data + gzip.length - sizeof length, sizeof length);
    length = le32toh(length);
    struct libdeflate_decompressor *decompressor =
        length <= SC_MIN(most, gzip.length * BEST_RATIO) ? libdeflate_alloc_decompressor() : NULL;
    if (decompressor == NULL) {
        return false;
    }
    char *bytes = sc_buffers_lend(pool, length);
    size_t used = 0;
    enum libdeflate_result result = libdeflate_gzip_decompress_ex(
        decompressor, gzip.data, gzip.length, bytes, length, &used, NULL);
    libdeflate_free_decompressor(decompressor);
    *text = (sc_span){bytes, length};
    return result == LIBDEFLATE_SUCCESS && used == gzip.length;
}
