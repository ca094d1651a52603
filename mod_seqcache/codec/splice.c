#include "codec/splice.h"

#include <endian.h>
#include <string.h>

#define ZLIB_CONST
#include <zlib.h>

#define GZIP_HEADER 16
#define MEMORY_LEVEL 8
#define BLOCK_HEADER_BITS 3

/* A shorter text is not worth a compressor. */
#define SHORTEST_DEFLATED 128

/* In `data_type`, after inflate. */
enum {
    UNUSED_BITS = 7,
    IN_LAST_BLOCK = 64,
    AT_BLOCK_END = 128
};

const sc_span sc_gzip_header = {"\x1f\x8b\x08\0\0\0\0\0\0\x03", 10};

static void add_stored_length(sc_text *out, uint16_t length)
{
    uint16_t lengths[] = {htole16(length), htole16((uint16_t)~length)};
    sc_text_add_bytes(out, lengths, sizeof lengths);
}

static void add_stored(sc_span text, sc_text *out)
{
    for (size_t at = 0; at < text.length; at += UINT16_MAX) {
        uint16_t length = (uint16_t)SC_MIN(text.length - at, UINT16_MAX);
        sc_text_add_char(out, 0);
        add_stored_length(out, length);
        sc_text_add_bytes(out, text.data + at, length);
    }
}

static apr_status_t end_deflater(void *stream)
{
    deflateEnd(stream);
    return APR_SUCCESS;
}

static bool start(sc_deflater *deflater)
{
    if (deflater->stream != NULL) {
        return true;
    }
    z_stream *stream = apr_pcalloc(deflater->pool, sizeof *stream);
    if (deflateInit2(stream, deflater->level, Z_DEFLATED, -MAX_WBITS, MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK) {
        return false;
    }
    apr_pool_cleanup_register(deflater->pool, stream, end_deflater, apr_pool_cleanup_null);
    deflater->stream = stream;
    return true;
}

static void add_deflated(z_stream *stream, sc_span text, sc_text *out)
{
    stream->next_in = (const Bytef *)text.data;
    stream->avail_in = (uInt)text.length;
    do {
        size_t room = stream->avail_in / 4 + SC_KIB;
        sc_text_reserve(out, room);
        stream->next_out = (Bytef *)out->data + out->length;
        stream->avail_out = (uInt)room;
        deflate(stream, Z_FULL_FLUSH);
        out->length += room - stream->avail_out;
    } while (stream->avail_out == 0);
}

sc_gzip_sum sc_deflate_blocks(sc_deflater *deflater, sc_span text, sc_text *out)
{
    if (text.length >= SHORTEST_DEFLATED && start(deflater)) {
        add_deflated(deflater->stream, text, out);
    } else {
        add_stored(text, out);
    }
    return (sc_gzip_sum){(uint32_t)text.length,
                         (uint32_t)crc32(0, (const Bytef *)text.data, (uInt)text.length)};
}

/* inflate stops after the header, and after each block. */
bool sc_gzip_measure(sc_span gzip, size_t most, sc_gzip_layout *layout)
{
    z_stream stream = {.next_in = (const Bytef *)gzip.data, .avail_in = (uInt)gzip.length};
    int result = gzip.length < UINT32_MAX / 8 ? inflateInit2(&stream, MAX_WBITS + GZIP_HEADER)
                                              : Z_DATA_ERROR;
    *layout = (sc_gzip_layout){0};
    for (Bytef text[16 * SC_KIB]; result == Z_OK && stream.total_out <= most;) {
        stream.next_out = text;
        stream.avail_out = sizeof text;
        result = inflate(&stream, Z_BLOCK);
        uint32_t bit = (uint32_t)(8 * stream.total_in) - (stream.data_type & UNUSED_BITS);
        if (result == Z_OK && (stream.data_type & AT_BLOCK_END) != 0) {
            layout->first = layout->first == 0 ? bit : layout->first;
            *((stream.data_type & IN_LAST_BLOCK) != 0 ? &layout->end : &layout->last) = bit;
        }
    }
    layout->sum = (sc_gzip_sum){(uint32_t)stream.total_out, (uint32_t)stream.adler};
    inflateEnd(&stream);
    return result == Z_STREAM_END && stream.avail_in == 0 && stream.total_out <= most;
}

/* The last block loses its mark, and an empty stored block fills up its last byte. */
bool sc_gzip_blocks(apr_pool_t *pool, sc_span gzip, const sc_gzip_layout *layout, sc_blocks *blocks)
{
    size_t start = layout->first / 8;
    size_t end = ((size_t)layout->end + 7) / 8;
    if (layout->first > layout->last || layout->last >= layout->end || end > gzip.length) {
        return false;
    }
    sc_text out = {.pool = pool};
    sc_text_reserve(&out, end - start + 2 * sizeof(uint32_t));
    sc_text_add_bytes(&out, gzip.data + start, end - start);
    unsigned char *bytes = (unsigned char *)out.data;
    bytes[layout->last / 8 - start] &= ~(1U << layout->last % 8);
    unsigned used = layout->end % 8;
    if (used != 0) {
        bytes[out.length - 1] &= (1U << used) - 1;
        if (used + BLOCK_HEADER_BITS > 8) {
            sc_text_add_char(&out, 0);
        }
        add_stored_length(&out, 0);
    }
    *blocks = (sc_blocks){sc_text_span(&out), layout->sum};
    return true;
}

/* The product of two polynomials modulo that of CRC-32, in its order of bits. Bits that are four
 * apart can be multiplied as integers, since their carries stay in the gaps. */
static uint32_t multiply(uint32_t a, uint32_t b)
{
    const uint64_t lane = 0x1111111111111111;
    uint64_t product = 0;
#pragma GCC unroll 4
    for (unsigned i = 0; i < 4; i++) {
        uint64_t sum = 0;
#pragma GCC unroll 4
        for (unsigned j = 0; j < 4; j++) {
            sum ^= (a & lane << j) * (b & lane << (i - j) % 4);
        }
        product |= sum & lane << i;
    }
    product <<= 1;
    const z_crc_t *table = get_crc_table();
    for (size_t i = 0; i < sizeof a; i++) {
        product = product >> 8 ^ table[product & UINT8_MAX];
    }
    return (uint32_t)product;
}

/* As zlib's crc32_combine, which takes several times as long. */
static uint32_t append_zeros(uint32_t crc, uint32_t bytes)
{
    /* x to the power of 8, 16, 32 and so on. */
    static const uint32_t powers[32] = {
        0x00800000, 0x00008000, 0xedb88320, 0xb1e6b092, 0xa06a2517, 0xed627dae, 0x88d14467,
        0xd7bbfe6a, 0xec447f11, 0x8e7ea170, 0x6427800e, 0x4d47bae0, 0x09fe548f, 0x83852d0f,
        0x30362f1a, 0x7b5a9cc3, 0x31fec169, 0x9fec022a, 0x6c8dedc4, 0x15d6874d, 0x5fde7a4e,
        0xbad90e37, 0x2e4e5eef, 0x4eaba214, 0xa8a472c0, 0x429a969e, 0x148d302a, 0xc40ba6d0,
        0xc4e22c3c, 0x40000000, 0x20000000, 0x08000000};
    for (; bytes != 0; bytes &= bytes - 1) {
        crc = multiply(crc, powers[__builtin_ctz(bytes)]);
    }
    return crc;
}

void sc_gzip_sum_add(sc_gzip_sum *sum, sc_gzip_sum next)
{
    sum->crc = sum->length == 0 ? next.crc : append_zeros(sum->crc, next.length) ^ next.crc;
    sum->length += next.length;
}

void sc_gzip_trailer(sc_gzip_sum sum, char trailer[SC_GZIP_TRAILER_LENGTH])
{
    uint32_t numbers[] = {htole32(sum.crc), htole32(sum.length)};
    trailer[0] = 3;
    trailer[1] = 0;
    memcpy(trailer + 2, numbers, sizeof numbers);
}
