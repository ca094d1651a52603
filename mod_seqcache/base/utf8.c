#include "base/utf8.h"

#include <apr_strings.h>

#define LONGEST_SEQUENCE 4
#define LAST_CODE_POINT 0x10ffff
#define BITS_PER_CONTINUATION 6

typedef struct {
    uint32_t code;
    size_t length; /* bytes that it took */
} character;

static bool is_continuation(unsigned char byte)
{
    return (byte & 0xc0) == 0x80;
}

static size_t announced_length(unsigned char lead)
{
    return lead < 0xc0 || lead >= 0xf8 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

static size_t encoded_length(uint32_t code)
{
    return code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
}

static bool is_surrogate(uint32_t code)
{
    return code >= 0xd800 && code <= 0xdfff;
}

static character character_at(sc_span text, size_t at)
{
    const unsigned char *bytes = (const unsigned char *)text.data + at;
    character latin_1 = {bytes[0], 1};
    size_t length = announced_length(bytes[0]);
    if (length == 1 || length > text.length - at) {
        return latin_1;
    }
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if (!is_continuation(bytes[i])) {
            return latin_1;
        }
        code = code << BITS_PER_CONTINUATION | (bytes[i] & 0x3f);
    }
    bool is_valid =
        encoded_length(code) == length && code <= LAST_CODE_POINT && !is_surrogate(code);
    return is_valid ? (character){code, length} : latin_1;
}

static void add_code(sc_text *out, uint32_t code)
{
    static const unsigned char leads[LONGEST_SEQUENCE] = {0, 0xc0, 0xe0, 0xf0};
    size_t more = encoded_length(code) - 1;
    sc_text_add_char(out, (char)(leads[more] | code >> (BITS_PER_CONTINUATION * more)));
    while (more-- > 0) {
        sc_text_add_char(out, (char)(0x80 | (code >> (BITS_PER_CONTINUATION * more) & 0x3f)));
    }
}

void sc_utf8_add(sc_text *out, sc_span text)
{
    for (size_t at = 0; at < text.length;) {
        character next = character_at(text, at);
        add_code(out, next.code);
        at += next.length;
    }
}

sc_span sc_utf8_without_stump(sc_span text)
{
    for (size_t tail = 1; tail < LONGEST_SEQUENCE && tail <= text.length; tail++) {
        unsigned char byte = (unsigned char)text.data[text.length - tail];
        if (!is_continuation(byte)) {
            text.length -= announced_length(byte) > tail ? tail : 0;
            break;
        }
    }
    return text;
}

size_t sc_utf8_length(const char *text)
{
    size_t length = 0;
    for (; *text != '\0'; text++) {
        length += !is_continuation((unsigned char)*text);
    }
    return length;
}

static bool is_control(uint32_t code)
{
    return code < ' ' || (code >= 0x7f && code <= 0x9f);
}

/* Line separators, and the marks that reverse the direction of writing. */
static bool rearranges_text(uint32_t code)
{
    return (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
}

const char *sc_utf8_printable(apr_pool_t *pool, sc_span text)
{
    sc_text out = {.pool = pool};
    for (size_t at = 0; at < text.length;) {
        character next = character_at(text, at);
        if (is_control(next.code)) {
            sc_text_add(&out, apr_psprintf(pool, "\\x%02x", next.code));
        } else if (rearranges_text(next.code)) {
            sc_text_add(&out, apr_psprintf(pool, "\\u%04x", next.code));
        } else {
            add_code(&out, next.code);
        }
        at += next.length;
    }
    return sc_text_string(&out);
}
