/* One spelling for the text of a field, however its file was written. */
#ifndef SC_CLI_INPUT_SPELLING_H
#define SC_CLI_INPUT_SPELLING_H

#include "base/text.h"

/* Adds `field` as valid UTF-8 without a NUL. With `has_escapes`, \", \\ and \xhh are undone, but
 * for control characters, which are safer as they are. */
void sc_spelling_add(sc_text *out, sc_span field, bool has_escapes);

#endif
