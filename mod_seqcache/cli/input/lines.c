#include "cli/input/lines.h"

#include "base/text.h"
#include "cli/input/encoding.h"

#include <string.h>

#define BUFFER_SIZE (2 * SC_LONGEST_LINE)
#define DOS_END_OF_FILE '\x1a'

struct sc_lines {
    sc_decoder *decoder;
    char *buffer;
    sc_span unread;
    char terminator;
    bool is_within_cut_line;
    bool is_exhausted;
    uint64_t number;
};

static bool refill(sc_lines *lines)
{
    sc_span *unread = &lines->unread;
    unread->data = memmove(lines->buffer, unread->data, unread->length);
    size_t length = lines->is_exhausted
                        ? 0
                        : sc_decoder_read(lines->decoder, lines->buffer + unread->length,
                                          BUFFER_SIZE - unread->length);
    unread->length += length;
    lines->is_exhausted = length == 0;
    return length > 0;
}

static sc_span take(sc_span *text, size_t length)
{
    sc_span taken = {text->data, length};
    *text = (sc_span){text->data + length, text->length - length};
    return taken;
}

/* Lines end in a bare CR only where no LF is to be found. */
static char find_terminator(sc_lines *lines)
{
    const sc_span *unread = &lines->unread;
    while (memchr(unread->data, '\n', unread->length) == NULL) {
        if (unread->length > SC_LONGEST_LINE || !refill(lines)) {
            return memchr(unread->data, '\r', unread->length) != NULL ? '\r' : '\n';
        }
    }
    return '\n';
}

sc_lines *sc_lines_make(apr_pool_t *pool, sc_stream *stream)
{
    sc_lines *lines = apr_pcalloc(pool, sizeof *lines);
    lines->decoder = sc_decoder_make(pool, stream);
    lines->buffer = apr_palloc(pool, BUFFER_SIZE);
    lines->unread.data = lines->buffer;
    lines->terminator = find_terminator(lines);
    return lines;
}

/* A log that was truncated under its writer, or that saw a crash, has a hole of zeros. */
static void skip_zeros(sc_span *text)
{
    while (text->length > 0 && text->data[0] == '\0') {
        take(text, 1);
    }
}

/* Takes the text up to the next terminator, or all there is once that is more than a line. */
static bool take_piece(sc_lines *lines, sc_span *piece, bool *is_ended)
{
    sc_span *unread = &lines->unread;
    const char *end;
    do {
        skip_zeros(unread);
        end = memchr(unread->data, lines->terminator, unread->length);
    } while (end == NULL && unread->length <= SC_LONGEST_LINE + 1 && refill(lines));
    *is_ended = end != NULL;
    *piece = take(unread, *is_ended ? (size_t)(end - unread->data) + 1 : unread->length);
    return piece->length > 0;
}

static bool is_line_end(char character)
{
    return character == '\n' || character == '\r' || character == DOS_END_OF_FILE;
}

/* Joined files have a mark in the middle too. Spaces at the end stay: an empty field may follow. */
static sc_span tidy(sc_span text)
{
    for (sc_span rest; (rest = sc_span_without_mark(text)).length < text.length;) {
        text = rest;
    }
    while (text.length > 0 && text.data[0] == ' ') {
        take(&text, 1);
    }
    while (text.length > 0 && is_line_end(text.data[text.length - 1])) {
        text.length--;
    }
    return text;
}

bool sc_lines_next(sc_lines *lines, sc_line *line)
{
    sc_span piece;
    bool is_ended;
    while (take_piece(lines, &piece, &is_ended)) {
        bool starts_line = !lines->is_within_cut_line;
        lines->is_within_cut_line = !is_ended;
        lines->number += starts_line;
        sc_span text = tidy(piece);
        if (starts_line && sc_span_trim(text).length > 0) {
            *line = (sc_line){text, lines->number, text.length > SC_LONGEST_LINE};
            return true;
        }
    }
    return false;
}
