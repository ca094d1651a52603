/* Spans of text, and a string that grows in a pool. */
#ifndef SC_BASE_TEXT_H
#define SC_BASE_TEXT_H

#include "base/basics.h"

#include <apr_pools.h>
#include <string.h>

/* For a short constant `start`. It compiles to a comparison for each letter, and no call. */
static inline __attribute__((always_inline)) bool sc_starts_with(const char *text,
                                                                 const char *start)
{
    size_t length = strlen(start);
#pragma GCC unroll 16
    for (size_t at = 0; at < length; at++) {
        if (text[at] != start[at]) {
            return false;
        }
    }
    return true;
}

/* NULL gives an empty span. */
sc_span sc_span_of(const char *text);
sc_span sc_span_trim(sc_span span);
sc_span sc_span_without_mark(sc_span span); /* UTF-8's byte order mark, at its start */
bool sc_span_equals(sc_span a, sc_span b);
bool sc_span_is(sc_span span, const char *word); /* ignores letter case */
bool sc_span_has(sc_span span, char character);
bool sc_span_starts_with(sc_span span, const char *start);
sc_span sc_span_after(sc_span span, const char *start); /* all of it, if it starts otherwise */
bool sc_span_is_blank(sc_span span);                    /* nothing but spaces, tabs and line ends */
int sc_span_order(sc_span a, sc_span b);                /* for sorting: by length, then by bytes */
const char *sc_span_copy(apr_pool_t *pool, sc_span span);
const char *sc_span_lower_case(apr_pool_t *pool, sc_span span);

/* Moves what precedes the next `separator` from `rest` to `piece`, which may be empty. Returns
 * false once the last piece is gone, and at once if `rest` has no data. */
bool sc_span_split(sc_span *rest, char separator, sc_span *piece);

/* Start one as {.pool = pool}. */
typedef struct {
    apr_pool_t *pool;
    char *data;
    size_t length;
    size_t room;
} sc_text;

void sc_text_reserve(sc_text *text, size_t more);
void sc_text_add_bytes(sc_text *text, const void *data, size_t length);
void sc_text_add_span(sc_text *text, sc_span span);
void sc_text_add(sc_text *text, const char *string);
__attribute__((format(printf, 2, 3))) void sc_text_addf(sc_text *text, const char *format, ...);
sc_span sc_text_span(const sc_text *text);

static inline void sc_text_add_char(sc_text *text, char character)
{
    if (text->length + 1 >= text->room) {
        sc_text_reserve(text, 1);
    }
    text->data[text->length++] = character;
}

/* Valid until the text grows. */
const char *sc_text_string(sc_text *text);

#endif
