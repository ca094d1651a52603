/* One spelling for the text of a field, however its file was written. */
#ifndef SC_CLI_INPUT_UNESCAPE_H
#define SC_CLI_INPUT_UNESCAPE_H

#include "base/text.h"

/* Adds `field` as valid UTF-8 without a NUL. With `has_escapes`, \", \\ and \xhh are undone, but
 * for control characters, which are safer as they are. */
void sc_unescape_field(sc_text *out, sc_span field, bool has_escapes);

#endif
