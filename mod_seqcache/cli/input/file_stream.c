#include "cli/input/file_stream.h"

#include "base/values.h"
#include "cli/input/compression.h"

#include <apr_strings.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define BUFFER_SIZE (64 * SC_KIB)

/* A file may unpack to this much, and so many times its size. Real logs shrink 10 to 50 times. */
#define FREE_OUTPUT (256 * SC_MIB)
#define HIGHEST_RATIO 200

struct sc_stream {
    apr_pool_t *pool;
    int descriptor;
    bool can_reopen;
    uint64_t size, position, unpacked;
    const char *problem;
    char *buffer;
    sc_span unread;

    /* Neither is set at the start, nor after a compressed member: files are often joined. */
    bool is_plain;
    const sc_compression *compression;
    void *unpacker;
};

static void end_member(sc_stream *stream)
{
    if (stream->compression != NULL) {
        stream->compression->end(stream->unpacker);
        stream->compression = NULL;
    }
}

static apr_status_t close_stream(void *data)
{
    sc_stream *stream = data;
    end_member(stream);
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
    stream->unread.data = stream->buffer;
    stream->problem = open_file(stream, path);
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
    sc_span *unread = &stream->unread;
    unread->data = memmove(stream->buffer, unread->data, unread->length);
    size_t length =
        read_file(stream, stream->buffer + unread->length, BUFFER_SIZE - unread->length);
    unread->length += length;
    return length > 0;
}

static void start_member(sc_stream *stream)
{
    while (stream->unread.length < SC_LONGEST_MAGIC && refill(stream)) {
    }
    const sc_compression *compression = sc_compression_of(stream->unread);
    if (compression == NULL) {
        stream->is_plain = true;
    } else if (compression->start == NULL) {
        stream->problem = apr_psprintf(stream->pool, "is packed with %s: name it as <(%s FILE)",
                                       compression->name, compression->tool);
    } else if ((stream->unpacker = compression->start()) == NULL) {
        stream->problem = "cannot be read: memory is short";
    } else {
        stream->compression = compression;
    }
}

static size_t read_plain(sc_stream *stream, char *buffer, size_t room)
{
    sc_span *unread = &stream->unread;
    if (unread->length == 0) {
        return read_file(stream, buffer, room);
    }
    size_t length = SC_MIN(room, unread->length);
    memcpy(buffer, unread->data, length);
    *unread = (sc_span){unread->data + length, unread->length - length};
    return length;
}

static void refuse(sc_stream *stream, const char *why)
{
    stream->problem =
        apr_psprintf(stream->pool, "the %s data %s; to use it all the same, name it as <(%s FILE)",
                     stream->compression->name, why, stream->compression->tool);
}

/* May return 0 before the end. */
static size_t read_compressed(sc_stream *stream, char *buffer, size_t room)
{
    bool is_exhausted = stream->unread.length == 0 && !refill(stream);
    if (stream->problem != NULL) {
        return 0;
    }
    sc_unpack_buffers buffers = {.in = stream->unread, .room = room};
    buffers.out = buffer;
    sc_unpack_result result = stream->compression->step(stream->unpacker, &buffers);
    size_t length = room - buffers.room;
    stream->unread = buffers.in;
    stream->unpacked += length;
    if (stream->unpacked > FREE_OUTPUT + HIGHEST_RATIO * stream->position) {
        refuse(stream, apr_psprintf(stream->pool, "unpacks to over %s and %d times its size",
                                    sc_format_size(stream->pool, FREE_OUTPUT), HIGHEST_RATIO));
    } else if (result == SC_UNPACK_ENDED) {
        end_member(stream);
    } else if (result == SC_UNPACK_CORRUPT) {
        refuse(stream, "is corrupt");
    } else if (result == SC_UNPACK_TOO_WIDE) {
        refuse(stream, apr_psprintf(stream->pool, "needs over %s of memory",
                                    sc_format_size(stream->pool, SC_WIDEST_WINDOW)));
    } else if (is_exhausted && length == 0) {
        refuse(stream, "is cut short");
    }
    return length;
}

size_t sc_stream_read(sc_stream *stream, char *buffer, size_t room)
{
    size_t length = 0;
    while (length == 0 && stream->problem == NULL) {
        if (stream->is_plain) {
            return read_plain(stream, buffer, room);
        }
        if (stream->compression != NULL) {
            length = read_compressed(stream, buffer, room);
        } else {
            start_member(stream);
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
