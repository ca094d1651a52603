/* Turns UTF-16 and UTF-32 into UTF-8. Other bytes pass unchanged. */
#ifndef SC_CLI_INPUT_ENCODING_H
#define SC_CLI_INPUT_ENCODING_H

#include "cli/input/file_stream.h"

/* The least room that a read needs: one character. */
#define SC_DECODER_LEAST_ROOM 4

typedef struct sc_decoder sc_decoder;

/* Reads the first bytes, for a byte-order mark or the zeros that ASCII has in a wide encoding. */
sc_decoder *sc_decoder_make(apr_pool_t *pool, sc_stream *stream);

/* Returns 0 at the end of the stream. A byte-order mark comes out as that of UTF-8. */
size_t sc_decoder_read(sc_decoder *decoder, char *buffer, size_t room);

#endif
