#include "cli/input/file_stream.h"

#include <apr_strings.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define BUFFER_SIZE (64 * SC_KIB)
#define LONGEST_MAGIC 6
#define GZIP_MAGIC "\x1f\x8b"
#define GZIP_WRAPPER 16 /* added to zlib's window bits */

typedef enum {
    UNDECIDED, /* at the start, and after each gzip member: files are often joined */
    PLAIN,
    GZIPPED,
} packing;

struct sc_stream {
    apr_pool_t *pool;
    int descriptor;
    bool can_reopen;
    uint64_t size, position;
    const char *problem;
    packing packing;
    z_stream zlib; /* its input is the unread part of `buffer`, in any packing */
    unsigned char *buffer;
};

static const struct {
    const char *magic, *name, *unpacker;
} other_packings[] = {{"BZh", "bzip2", "bzcat"},
                      {"\xfd\x37zXZ", "xz", "xzcat"},
                      {"\x28\xb5\x2f\xfd", "zstd", "zstdcat"},
                      {"PK\x03\x04", "zip", "unzip -p"}};

static apr_status_t close_stream(void *data)
{
    sc_stream *stream = data;
    inflateEnd(&stream->zlib);
    if (stream->descriptor > STDIN_FILENO) {
        close(stream->descriptor);
    }
    return APR_SUCCESS;
}

static const char *open_file(sc_stream *stream, const char *path)
{
    bool is_standard_input = strcmp(path, SC_STANDARD_INPUT) == 0;
    stream->descriptor = is_standard_input ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (stream->descriptor < 0 || fstat(stream->descriptor, &status) != 0) {
        return apr_pstrcat(stream->pool, "cannot be opened: ", strerror(errno), NULL);
    }
    if (S_ISDIR(status.st_mode)) {
        return "is a folder: name the files in it";
    }
    stream->can_reopen = S_ISREG(status.st_mode) && !is_standard_input;
    stream->size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    return NULL;
}

sc_stream *sc_stream_open(apr_pool_t *pool, const char *path)
{
    sc_stream *stream = apr_pcalloc(pool, sizeof *stream);
    stream->pool = pool;
    stream->buffer = apr_palloc(pool, BUFFER_SIZE);
    stream->zlib.next_in = stream->buffer;
    stream->problem = open_file(stream, path);
    if (inflateInit2(&stream->zlib, MAX_WBITS + GZIP_WRAPPER) != Z_OK) {
        stream->problem = "cannot be read: memory is short";
    }
    apr_pool_cleanup_register(pool, stream, close_stream, apr_pool_cleanup_null);
    return stream;
}

static size_t read_file(sc_stream *stream, void *buffer, size_t room)
{
    ssize_t length;
    do {
        length = read(stream->descriptor, buffer, room);
    } while (length < 0 && errno == EINTR);
    if (length < 0) {
        stream->problem = apr_pstrcat(stream->pool, "cannot be read: ", strerror(errno), NULL);
        return 0;
    }
    stream->position += (uint64_t)length;
    return (size_t)length;
}

/* Returns whether the file had more. */
static bool refill(sc_stream *stream)
{
    z_stream *zlib = &stream->zlib;
    zlib->next_in = memmove(stream->buffer, zlib->next_in, zlib->avail_in);
    size_t length = read_file(stream, zlib->next_in + zlib->avail_in, BUFFER_SIZE - zlib->avail_in);
    zlib->avail_in += (uInt)length;
    return length > 0;
}

static bool starts_with(const sc_stream *stream, const char *magic)
{
    return stream->zlib.avail_in >= strlen(magic) &&
           memcmp(stream->zlib.next_in, magic, strlen(magic)) == 0;
}

static void decide_packing(sc_stream *stream)
{
    while (stream->zlib.avail_in < LONGEST_MAGIC && refill(stream)) {
    }
    stream->packing = starts_with(stream, GZIP_MAGIC) ? GZIPPED : PLAIN;
    for (size_t i = 0; i < SC_COUNT(other_packings); i++) {
        if (starts_with(stream, other_packings[i].magic)) {
            stream->problem =
                apr_psprintf(stream->pool, "is packed with %s, not gzip: pipe it through %s",
                             other_packings[i].name, other_packings[i].unpacker);
        }
    }
}

static size_t read_plain(sc_stream *stream, char *buffer, size_t room)
{
    z_stream *zlib = &stream->zlib;
    if (zlib->avail_in == 0) {
        return read_file(stream, buffer, room);
    }
    size_t length = SC_MIN(room, zlib->avail_in);
    memcpy(buffer, zlib->next_in, length);
    zlib->next_in += length;
    zlib->avail_in -= (uInt)length;
    return length;
}

/* May return 0 before the end. */
static size_t read_gzipped(sc_stream *stream, char *buffer, size_t room)
{
    z_stream *zlib = &stream->zlib;
    if (zlib->avail_in == 0 && !refill(stream) && stream->problem != NULL) {
        return 0;
    }
    zlib->next_out = (Bytef *)buffer;
    zlib->avail_out = (uInt)room;
    int result = inflate(zlib, Z_NO_FLUSH);
    if (result == Z_STREAM_END) {
        inflateReset(zlib);
        stream->packing = UNDECIDED;
    } else if (result == Z_BUF_ERROR) {
        stream->problem = "the gzip data is cut short; to use what there is, pipe it through zcat";
    } else if (result != Z_OK) {
        stream->problem = apr_psprintf(stream->pool, "the gzip data is corrupt (%s)",
                                       zlib->msg != NULL ? zlib->msg : zError(result));
    }
    return room - zlib->avail_out;
}

size_t sc_stream_read(sc_stream *stream, char *buffer, size_t room)
{
    size_t length = 0;
    while (length == 0 && stream->problem == NULL) {
        if (stream->packing == PLAIN) {
            return read_plain(stream, buffer, room);
        }
        if (stream->packing == GZIPPED) {
            length = read_gzipped(stream, buffer, room);
        } else {
            decide_packing(stream);
        }
    }
    return length;
}

const char *sc_stream_problem(const sc_stream *stream)
{
    return stream->problem;
}

bool sc_stream_can_reopen(const sc_stream *stream)
{
    return stream->can_reopen;
}

uint64_t sc_stream_size(const sc_stream *stream)
{
    return stream->size;
}

uint64_t sc_stream_position(const sc_stream *stream)
{
    return stream->position;
}
