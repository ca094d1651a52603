#include "cli/input/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

#define BUFFER_SIZE (16 * SC_KIB)
#define SIGN_LENGTH 4
#define ANY_ASCII 'a' /* in a sign */

typedef struct {
    const char *sign; /* SIGN_LENGTH bytes, or the two of a mark */
    size_t sign_length;
    const char *name;
    size_t unit; /* bytes */
} encoding;

/* The mark of UTF-32LE begins like that of UTF-16LE, and so comes first. */
static const encoding encodings[] = {
    {"\xff\xfe\0\0", 4, "UTF-32LE", 4}, {"\0\0\xfe\xff", 4, "UTF-32BE", 4},
    {"\xff\xfe", 2, "UTF-16LE", 2},     {"\xfe\xff", 2, "UTF-16BE", 2},
    {"a\0a\0", 4, "UTF-16LE", 2},       {"\0a\0a", 4, "UTF-16BE", 2}};

struct sc_decoder {
    sc_stream *stream;
    const encoding *encoding; /* NULL to pass bytes unchanged */
    iconv_t converter;
    char *unread;
    size_t unread_length;
    char buffer[BUFFER_SIZE];
};

static bool refill(sc_decoder *decoder)
{
    decoder->unread = memmove(decoder->buffer, decoder->unread, decoder->unread_length);
    size_t length = sc_stream_read(decoder->stream, decoder->unread + decoder->unread_length,
                                   BUFFER_SIZE - decoder->unread_length);
    decoder->unread_length += length;
    return length > 0;
}

static void skip(sc_decoder *decoder, size_t length)
{
    decoder->unread += length;
    decoder->unread_length -= length;
}

static bool has_sign(const sc_decoder *decoder, const encoding *candidate)
{
    bool matches = decoder->unread_length >= candidate->sign_length;
    for (size_t i = 0; matches && i < candidate->sign_length; i++) {
        unsigned char byte = (unsigned char)decoder->unread[i];
        matches = candidate->sign[i] == ANY_ASCII ? byte > 0 && byte < 0x80
                                                  : byte == (unsigned char)candidate->sign[i];
    }
    return matches;
}

static apr_status_t close_converter(void *converter)
{
    iconv_close(converter);
    return APR_SUCCESS;
}

/* Without a converter the bytes pass, and their lines are reported as unreadable. */
static void start_converting(sc_decoder *decoder, apr_pool_t *pool, const encoding *found)
{
    decoder->converter = iconv_open("UTF-8", found->name);
    if ((intptr_t)decoder->converter != -1) {
        decoder->encoding = found;
        apr_pool_cleanup_register(pool, decoder->converter, close_converter, apr_pool_cleanup_null);
    }
}

sc_decoder *sc_decoder_make(apr_pool_t *pool, sc_stream *stream)
{
    sc_decoder *decoder = apr_pcalloc(pool, sizeof *decoder);
    decoder->stream = stream;
    decoder->unread = decoder->buffer;
    while (decoder->unread_length < SIGN_LENGTH && refill(decoder)) {
    }
    for (size_t i = 0; i < SC_COUNT(encodings) && decoder->encoding == NULL; i++) {
        if (has_sign(decoder, &encodings[i])) {
            start_converting(decoder, pool, &encodings[i]);
        }
    }
    return decoder;
}

static size_t pass(sc_decoder *decoder, char *buffer, size_t room)
{
    if (decoder->unread_length == 0) {
        return sc_stream_read(decoder->stream, buffer, room);
    }
    size_t length = SC_MIN(room, decoder->unread_length);
    memcpy(buffer, decoder->unread, length);
    skip(decoder, length);
    return length;
}

static size_t convert(sc_decoder *decoder, char *buffer, size_t room)
{
    size_t left = room;
    do {
        size_t result =
            iconv(decoder->converter, &decoder->unread, &decoder->unread_length, &buffer, &left);
        if (left == room && result == (size_t)-1 && errno == EILSEQ) {
            skip(decoder, decoder->encoding->unit); /* half of a surrogate pair */
            *buffer = '?';
            return 1;
        }
    } while (left == room && refill(decoder));
    return room - left;
}

size_t sc_decoder_read(sc_decoder *decoder, char *buffer, size_t room)
{
    return decoder->encoding == NULL ? pass(decoder, buffer, room) : convert(decoder, buffer, room);
}
