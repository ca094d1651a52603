#include "cli/input/unescape.h"

#include "base/utf8.h"

#include <apr_lib.h>
#include <string.h>

#define HEX_ESCAPE_LENGTH 4 /* \xhh */
#define DELETE 0x7f

static bool is_plain(sc_span field)
{
    bool plain = true;
    for (size_t i = 0; i < field.length; i++) {
        plain &= (signed char)field.data[i] > 0 && field.data[i] != '\\';
    }
    return plain;
}

static int hex_value(char digit)
{
    return apr_isdigit(digit) ? digit - '0' : apr_tolower(digit) - 'a' + 10;
}

/* Returns the length of the escape that `rest` starts with, having set `byte`; else 0. */
static size_t read_escape(const char *rest, size_t length, char *byte)
{
    if (rest[0] != '\\' || length < 2) {
        return 0;
    }
    if (rest[1] == '"' || rest[1] == '\\') {
        *byte = rest[1];
        return 2;
    }
    if (length < HEX_ESCAPE_LENGTH || rest[1] != 'x' || !apr_isxdigit(rest[2]) ||
        !apr_isxdigit(rest[3])) {
        return 0;
    }
    int value = hex_value(rest[2]) * 16 + hex_value(rest[3]);
    *byte = (char)value;
    return value >= ' ' && value != DELETE ? HEX_ESCAPE_LENGTH : 0;
}

static void add_bytes(sc_text *out, sc_span field, bool has_escapes)
{
    for (size_t at = 0; at < field.length;) {
        char byte;
        size_t escape = has_escapes ? read_escape(field.data + at, field.length - at, &byte) : 0;
        if (escape > 0) {
            sc_text_add_char(out, byte);
        } else if (field.data[at] == '\0') {
            sc_text_add(out, "\\x00");
        } else {
            sc_text_add_char(out, field.data[at]);
        }
        at += SC_MAX(escape, 1);
    }
}

void sc_unescape_field(sc_text *out, sc_span field, bool has_escapes)
{
    if (is_plain(field)) {
        sc_text_add_span(out, field);
        return;
    }
    /* The bytes go to `out` first and their UTF-8, at most twice as long, after them. */
    size_t start = out->length;
    add_bytes(out, field, has_escapes);
    size_t length = out->length - start;
    sc_text_reserve(out, 2 * length);
    sc_utf8_add(out, (sc_span){out->data + start, length});
    out->length -= length;
    memmove(out->data + start, out->data + start + length, out->length - start);
}
