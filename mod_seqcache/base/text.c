#include "base/text.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <apr_strings.h>
#include <string.h>

#define FIRST_ROOM 256
#define CASE_BIT 0x20

sc_span sc_span_of(const char *text)
{
    return (sc_span){text, text == NULL ? 0 : strlen(text)};
}

static bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

sc_span sc_span_trim(sc_span span)
{
    while (span.length > 0 && is_blank(span.data[0])) {
        span.data++;
        span.length--;
    }
    while (span.length > 0 && is_blank(span.data[span.length - 1])) {
        span.length--;
    }
    return span;
}

bool sc_span_equals(sc_span a, sc_span b)
{
    return a.length == b.length && (a.length == 0 || memcmp(a.data, b.data, a.length) == 0);
}

bool sc_span_is(sc_span span, const char *word)
{
    bool may_be = span.length == 0 || (span.data[0] | CASE_BIT) == (word[0] | CASE_BIT);
    return may_be && strlen(word) == span.length &&
           apr_cstr_casecmpn(span.data, word, span.length) == 0;
}

bool sc_span_has(sc_span span, char character)
{
    return span.length > 0 && memchr(span.data, character, span.length) != NULL;
}

bool sc_span_starts_with(sc_span span, const char *start)
{
    return sc_span_equals((sc_span){span.data, SC_MIN(span.length, strlen(start))},
                          sc_span_of(start));
}

sc_span sc_span_without_mark(sc_span span)
{
    static const char mark[] = "\xef\xbb\xbf";
    return sc_span_starts_with(span, mark)
               ? (sc_span){span.data + strlen(mark), span.length - strlen(mark)}
               : span;
}

const char *sc_span_lower_case(apr_pool_t *pool, sc_span span)
{
    char *copy = apr_pstrmemdup(pool, span.data, span.length);
    for (size_t i = 0; i < span.length; i++) {
        copy[i] = apr_tolower(copy[i]);
    }
    return copy;
}

sc_span sc_span_after(sc_span span, const char *start)
{
    size_t length = strlen(start);
    return sc_span_starts_with(span, start) ? (sc_span){span.data + length, span.length - length}
                                            : span;
}

bool sc_span_is_blank(sc_span span)
{
    for (size_t i = 0; i < span.length; i++) {
        if (!is_blank(span.data[i]) && span.data[i] != '\r' && span.data[i] != '\n') {
            return false;
        }
    }
    return true;
}

int sc_span_order(sc_span a, sc_span b)
{
    if (a.length != b.length) {
        return a.length < b.length ? -1 : 1;
    }
    return a.length == 0 ? 0 : memcmp(a.data, b.data, a.length);
}

const char *sc_span_copy(apr_pool_t *pool, sc_span span)
{
    return span.length == 0 ? "" : apr_pstrmemdup(pool, span.data, span.length);
}

bool sc_span_split(sc_span *rest, char separator, sc_span *piece)
{
    if (rest->data == NULL) {
        return false;
    }
    const char *end = memchr(rest->data, separator, rest->length);
    if (end == NULL) {
        *piece = *rest;
        *rest = (sc_span){NULL, 0};
        return true;
    }
    *piece = (sc_span){rest->data, (size_t)(end - rest->data)};
    *rest = (sc_span){end + 1, rest->length - piece->length - 1};
    return true;
}

void sc_text_reserve(sc_text *text, size_t more)
{
    if (more < text->room - text->length) {
        return;
    }
    size_t needed = text->length + more + 1;
    text->room = SC_MAX(needed, SC_MAX(2 * text->room, FIRST_ROOM));
    char *larger = apr_palloc(text->pool, text->room);
    if (text->length > 0) {
        memcpy(larger, text->data, text->length);
    }
    text->data = larger;
}

void sc_text_add_bytes(sc_text *text, const void *data, size_t length)
{
    if (length == 0) {
        return;
    }
    sc_text_reserve(text, length);
    memcpy(text->data + text->length, data, length);
    text->length += length;
}

void sc_text_add_span(sc_text *text, sc_span span)
{
    sc_text_add_bytes(text, span.data, span.length);
}

void sc_text_add(sc_text *text, const char *string)
{
    sc_text_add_span(text, sc_span_of(string));
}

void sc_text_addf(sc_text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    sc_text_add(text, apr_pvsprintf(text->pool, format, arguments));
    va_end(arguments);
}

sc_span sc_text_span(const sc_text *text)
{
    return (sc_span){text->data, text->length};
}

const char *sc_text_string(sc_text *text)
{
    if (text->data == NULL) {
        return "";
    }
    text->data[text->length] = '\0';
    return text->data;
}
