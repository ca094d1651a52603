#include "codec/decompress.h"

#include "codec/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

#ifdef HAVE_PARSERS
#include <brotli/decode.h>
#endif

#define STEP (64 * SC_KIB)
#define GZIP_OR_ZLIB_HEADER 32
#define ZLIB_CODINGS (SC_CODING_IDENTITY | SC_CODING_DEFLATE | SC_CODING_GZIP)

static unsigned char *make_room(sc_text *out)
{
    sc_text_reserve(out, STEP);
    return (unsigned char *)out->data + out->length;
}

static bool inflate_all(sc_span packed, size_t most, sc_text *out)
{
    z_stream stream = {.next_in = (const Bytef *)packed.data, .avail_in = (uInt)packed.length};
    int result = inflateInit2(&stream, MAX_WBITS + GZIP_OR_ZLIB_HEADER);
    while (result == Z_OK && out->length <= most) {
        stream.next_out = make_room(out);
        stream.avail_out = STEP;
        result = inflate(&stream, Z_NO_FLUSH);
        out->length += STEP - stream.avail_out;
    }
    inflateEnd(&stream);
    return result == Z_STREAM_END && stream.avail_in == 0;
}

#ifdef HAVE_PARSERS
const unsigned sc_decodable_codings = ZLIB_CODINGS | SC_CODING_BROTLI;

static bool decode_brotli(sc_span packed, size_t most, sc_text *out)
{
    BrotliDecoderState *decoder = BrotliDecoderCreateInstance(NULL, NULL, NULL);
    const uint8_t *input = (const uint8_t *)packed.data;
    BrotliDecoderResult result = BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT;
    while (decoder != NULL && result == BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT &&
           out->length <= most) {
        uint8_t *output = make_room(out);
        size_t room = STEP;
        result =
            BrotliDecoderDecompressStream(decoder, &packed.length, &input, &room, &output, NULL);
        out->length += STEP - room;
    }
    BrotliDecoderDestroyInstance(decoder);
    return result == BROTLI_DECODER_RESULT_SUCCESS && packed.length == 0;
}
#else
const unsigned sc_decodable_codings = ZLIB_CODINGS;

static bool decode_brotli(sc_span packed, size_t most, sc_text *out)
{
    return false;
}
#endif

bool sc_decompress(apr_pool_t *pool, sc_coding coding, sc_span packed, size_t most, sc_span *text)
{
    if (coding == SC_CODING_GZIP && sc_gunzip(pool, packed, most, text)) {
        return true;
    }
    sc_text out = {.pool = pool};
    bool is_whole = coding == SC_CODING_IDENTITY;
    if (coding == SC_CODING_GZIP || coding == SC_CODING_DEFLATE) {
        is_whole = inflate_all(packed, most, &out);
    } else if (coding == SC_CODING_BROTLI) {
        is_whole = decode_brotli(packed, most, &out);
    }
    *text = coding == SC_CODING_IDENTITY ? packed : sc_text_span(&out);
    return is_whole && text->length <= most;
}
