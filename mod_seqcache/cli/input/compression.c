#include "cli/input/compression.h"

#include "base/text.h"

#define ZLIB_CONST

#include <bzlib.h>
#include <lzma.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#define GZIP_WRAPPER 16    /* added to zlib's window bits */
#define XZ_OVERHEAD SC_MIB /* what liblzma needs beside the window */

static void leave(sc_unpack_buffers *buffers, size_t unread, size_t room)
{
    buffers->in = (sc_span){buffers->in.data + (buffers->in.length - unread), unread};
    buffers->out += buffers->room - room;
    buffers->room = room;
}

static void *kept_if(bool has_started, void *state)
{
    if (!has_started) {
        free(state);
        return NULL;
    }
    return state;
}

static void *start_gzip(void)
{
    z_stream *gzip = calloc(1, sizeof *gzip);
    return kept_if(gzip != NULL && inflateInit2(gzip, MAX_WBITS + GZIP_WRAPPER) == Z_OK, gzip);
}

static sc_unpack_result step_gzip(void *state, sc_unpack_buffers *buffers)
{
    z_stream *gzip = state;
    gzip->next_in = (const Bytef *)buffers->in.data;
    gzip->avail_in = (uInt)buffers->in.length;
    gzip->next_out = (Bytef *)buffers->out;
    gzip->avail_out = (uInt)buffers->room;
    int result = inflate(gzip, Z_NO_FLUSH);
    leave(buffers, gzip->avail_in, gzip->avail_out);
    if (result == Z_OK || result == Z_BUF_ERROR) {
        return SC_UNPACK_GOES_ON;
    }
    return result == Z_STREAM_END ? SC_UNPACK_ENDED : SC_UNPACK_CORRUPT;
}

static void end_gzip(void *state)
{
    inflateEnd(state);
    free(state);
}

static void *start_xz(void)
{
    lzma_stream *xz = calloc(1, sizeof *xz);
    return kept_if(
        xz != NULL && lzma_stream_decoder(xz, SC_WIDEST_WINDOW + XZ_OVERHEAD, 0) == LZMA_OK, xz);
}

static sc_unpack_result step_xz(void *state, sc_unpack_buffers *buffers)
{
    lzma_stream *xz = state;
    xz->next_in = (const uint8_t *)buffers->in.data;
    xz->avail_in = buffers->in.length;
    xz->next_out = (uint8_t *)buffers->out;
    xz->avail_out = buffers->room;
    lzma_ret result = lzma_code(xz, LZMA_RUN);
    leave(buffers, xz->avail_in, xz->avail_out);
    switch (result) {
    case LZMA_OK:
    case LZMA_BUF_ERROR:
        return SC_UNPACK_GOES_ON;
    case LZMA_STREAM_END:
        return SC_UNPACK_ENDED;
    case LZMA_MEM_ERROR:
    case LZMA_MEMLIMIT_ERROR:
        return SC_UNPACK_TOO_WIDE;
    default:
        return SC_UNPACK_CORRUPT;
    }
}

static void end_xz(void *state)
{
    lzma_end(state);
    free(state);
}

static void *start_bzip2(void)
{
    bz_stream *bzip2 = calloc(1, sizeof *bzip2);
    return kept_if(bzip2 != NULL && BZ2_bzDecompressInit(bzip2, 0, 0) == BZ_OK, bzip2);
}

static sc_unpack_result step_bzip2(void *state, sc_unpack_buffers *buffers)
{
    bz_stream *bzip2 = state;
    bzip2->next_in = (char *)buffers->in.data;
    bzip2->avail_in = (unsigned)buffers->in.length;
    bzip2->next_out = buffers->out;
    bzip2->avail_out = (unsigned)buffers->room;
    int result = BZ2_bzDecompress(bzip2);
    leave(buffers, bzip2->avail_in, bzip2->avail_out);
    if (result == BZ_OK) {
        return SC_UNPACK_GOES_ON;
    }
    return result == BZ_STREAM_END ? SC_UNPACK_ENDED : SC_UNPACK_CORRUPT;
}

static void end_bzip2(void *state)
{
    BZ2_bzDecompressEnd(state);
    free(state);
}

static void *start_zstd(void)
{
    ZSTD_DCtx *zstd = ZSTD_createDCtx();
    if (zstd != NULL) {
        ZSTD_DCtx_setParameter(zstd, ZSTD_d_windowLogMax, SC_WIDEST_WINDOW_BITS);
    }
    return zstd;
}

static sc_unpack_result step_zstd(void *state, sc_unpack_buffers *buffers)
{
    ZSTD_inBuffer in = {buffers->in.data, buffers->in.length, 0};
    ZSTD_outBuffer out = {buffers->out, buffers->room, 0};
    size_t result = ZSTD_decompressStream(state, &out, &in);
    leave(buffers, in.size - in.pos, out.size - out.pos);
    if (!ZSTD_isError(result)) {
        return result == 0 ? SC_UNPACK_ENDED : SC_UNPACK_GOES_ON;
    }
    return ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge
               ? SC_UNPACK_TOO_WIDE
               : SC_UNPACK_CORRUPT;
}

static void end_zstd(void *state)
{
    ZSTD_freeDCtx(state);
}

static const sc_compression compressions[] = {
    {"\x1f\x8b", "gzip", "zcat", start_gzip, step_gzip, end_gzip},
    {"\xfd\x37zXZ", "xz", "xzcat", start_xz, step_xz, end_xz},
    {"BZh", "bzip2", "bzcat", start_bzip2, step_bzip2, end_bzip2},
    {"\x28\xb5\x2f\xfd", "zstd", "zstdcat", start_zstd, step_zstd, end_zstd},
    {"\x50\x2a\x4d\x18", "zstd", "zstdcat", start_zstd, step_zstd, end_zstd}, /* of pzstd */
    {"PK\x03\x04", "zip", "unzip -p", NULL, NULL, NULL},
    {"\x04\x22\x4d\x18", "lz4", "lz4cat", NULL, NULL, NULL},
};

const sc_compression *sc_compression_of(sc_span start)
{
    for (size_t i = 0; i < SC_COUNT(compressions); i++) {
        if (sc_span_starts_with(start, compressions[i].magic)) {
            return &compressions[i];
        }
    }
    return NULL;
}
