/* Text of unknown origin, made fit for JSON, DOT and terminals. */
#ifndef SC_BASE_UTF8_H
#define SC_BASE_UTF8_H

#include "base/text.h"

/* Adds `text` as valid UTF-8. A byte that is not part of a valid sequence is taken for Latin-1. */
void sc_utf8_add(sc_text *out, sc_span text);

/* Drops the start of a sequence that a cut has left at the end. */
sc_span sc_utf8_without_stump(sc_span text);

/* In characters, of valid UTF-8. */
size_t sc_utf8_length(const char *text);

/* Valid UTF-8 in which whatever could steer a terminal is spelled as \x1b or \u202e. */
const char *sc_utf8_printable(apr_pool_t *pool, sc_span text);

#endif
