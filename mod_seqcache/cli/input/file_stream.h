/* The bytes of a file, unpacked if their content shows them to be compressed. */
#ifndef SC_CLI_INPUT_FILE_STREAM_H
#define SC_CLI_INPUT_FILE_STREAM_H

#include "base/basics.h"

#include <apr_pools.h>

#define SC_STANDARD_INPUT "-"

typedef struct sc_stream sc_stream;

/* The file stays open as long as `pool` lives. A stream that failed to open has a problem. */
sc_stream *sc_stream_open(apr_pool_t *pool, const char *path);

/* Returns 0 at the end, and once there is a problem. */
size_t sc_stream_read(sc_stream *stream, char *buffer, size_t room);

/* NULL, or why the stream ended early, in words that can follow the file's name. */
const char *sc_stream_problem(const sc_stream *stream);

/* Whether opening the path again gives the same bytes, as it does not for a pipe. */
bool sc_stream_can_reopen(const sc_stream *stream);

/* In bytes of the file as it is stored. The size is 0 where it is unknown. */
uint64_t sc_stream_size(const sc_stream *stream);
uint64_t sc_stream_position(const sc_stream *stream);

#endif
