/* gzip, xz, bzip2 and zstd behind one interface. */
#ifndef SC_CLI_INPUT_COMPRESSION_H
#define SC_CLI_INPUT_COMPRESSION_H

#include "base/basics.h"

#define SC_LONGEST_MAGIC 6

/* A step uses up the start of both. */
typedef struct {
    sc_span in;
    char *out;
    size_t room;
} sc_unpack_buffers;

typedef enum {
    SC_UNPACK_GOES_ON,
    SC_UNPACK_ENDED, /* one member; another may follow */
    SC_UNPACK_CORRUPT,
    SC_UNPACK_TOO_WIDE, /* it needs more memory than SC_WIDEST_WINDOW */
} sc_unpack_result;

#define SC_WIDEST_WINDOW_BITS 27
#define SC_WIDEST_WINDOW (UINT64_C(1) << SC_WIDEST_WINDOW_BITS)

typedef struct {
    const char *magic, *name;
    const char *tool;     /* the command that unpacks it to standard output */
    void *(*start)(void); /* NULL for a compression that is not read; returns NULL without memory */
    sc_unpack_result (*step)(void *state, sc_unpack_buffers *buffers);
    void (*end)(void *state);
} sc_compression;

/* By the first bytes. Returns NULL for plain data. */
const sc_compression *sc_compression_of(sc_span start);

#endif
