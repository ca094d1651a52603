#include "state/file.h"

#include "base/hash.h"

#include <apr_strings.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC "seqcache"
#define MAGIC_LENGTH (sizeof MAGIC - 1)
#define HEADER_LENGTH 37

#define DRAFT_SUFFIX ".new"
#define ASIDE_SUFFIX ".unread"
#define MOST_SET_ASIDE 9

#define LOCK_POLL (20 * SC_MILLISECOND)
#define BUFFER_SIZE (256 * SC_KIB)

static const char *failure(const sc_state_file *file, const char *action, const char *path)
{
    const char *cause = strerror(errno);
    return apr_psprintf(file->pool, "cannot %s %s: %s", action, path, cause);
}

static const char *draft_path(const sc_state_file *file)
{
    return apr_pstrcat(file->pool, file->path, DRAFT_SUFFIX, NULL);
}

static apr_status_t close_folder(void *folder)
{
    return close(*(int *)folder);
}

static apr_status_t close_stream(void *stream)
{
    return fclose(stream);
}

/* Where the file system has no such locks, it goes on without. */
const char *sc_state_file_lock(apr_pool_t *pool, const char *path, sc_time patience,
                               sc_state_file *file)
{
    const char *folder = dirname(apr_pstrdup(pool, path));
    *file = (sc_state_file){pool, path, open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC), false};
    if (file->folder < 0) {
        return failure(file, "open the folder", folder);
    }
    apr_pool_cleanup_register(pool, apr_pmemdup(pool, &file->folder, sizeof file->folder),
                              close_folder, apr_pool_cleanup_null);
    struct stat facts;
    if (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode)) {
        return "it is a folder or a device, where a plain file is expected";
    }
    for (; flock(file->folder, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
         patience -= LOCK_POLL) {
        if (patience <= 0) {
            return apr_psprintf(pool, "another process has locked the folder %s", folder);
        }
        usleep(LOCK_POLL);
    }
    file->found_unfinished = unlink(draft_path(file)) == 0;
    return NULL;
}

static void code_header(sc_wire *wire, sc_state_header *header)
{
    sc_wire_moment(wire, &header->saved_at);
    sc_wire_moment(wire, &header->owner);
    sc_wire_bool(wire, &header->are_pages_valid);
}

static sc_span encode_header(apr_pool_t *pool, sc_state_header header)
{
    sc_text text = {.pool = pool};
    sc_wire wire = {.out = &text};
    sc_text_add(&text, MAGIC);
    sc_wire_u32(&wire, &header.version);
    code_header(&wire, &header);
    sc_wire_u64(&wire, &(uint64_t){sc_hash(text.data, text.length, 0)});
    return sc_text_span(&text);
}

/* The magic and the version come first, since a later version may change all the rest. */
static const char *decode_header(apr_pool_t *pool, sc_span bytes, sc_state_header *header)
{
    sc_wire wire = {.in = bytes};
    uint32_t version = 0;
    uint64_t checksum = 0;
    if (memcmp(bytes.data, MAGIC, SC_MIN(bytes.length, MAGIC_LENGTH)) != 0) {
        return "it is not a state file of mod_seqcache";
    }
    sc_wire_bytes(&wire, (char[MAGIC_LENGTH]){0}, MAGIC_LENGTH);
    sc_wire_u32(&wire, &version);
    if (!wire.is_short && version > SC_STATE_VERSION) {
        return apr_psprintf(pool, "it is of the newer format %u, and this module reads up to %d",
                            version, SC_STATE_VERSION);
    }
    header->version = version;
    code_header(&wire, header);
    sc_wire_u64(&wire, &checksum);
    if (wire.is_short) {
        return "it is cut short";
    }
    return checksum == sc_hash(bytes.data, HEADER_LENGTH - sizeof checksum, 0)
               ? NULL
               : "it is damaged: the header's checksum is wrong";
}

const char *sc_state_file_open(const sc_state_file *file, FILE **stream, sc_state_header *header)
{
    *header = (sc_state_header){0};
    *stream = fopen(file->path, "rbe");
    if (*stream == NULL) {
        return errno == ENOENT ? NULL : failure(file, "read", "it");
    }
    apr_pool_cleanup_register(file->pool, *stream, close_stream, apr_pool_cleanup_null);
    setvbuf(*stream, apr_palloc(file->pool, BUFFER_SIZE), _IOFBF, BUFFER_SIZE);
    char bytes[HEADER_LENGTH];
    size_t length = fread(bytes, 1, sizeof bytes, *stream);
    return ferror(*stream) ? failure(file, "read", "it")
                           : decode_header(file->pool, (sc_span){bytes, length}, header);
}

const char *sc_state_file_restamp(const sc_state_file *file, const sc_state_header *header)
{
    sc_span bytes = encode_header(file->pool, *header);
    int descriptor = open(file->path, O_WRONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return failure(file, "write", "it");
    }
    bool is_done = pwrite(descriptor, bytes.data, bytes.length, 0) == (ssize_t)bytes.length &&
                   fdatasync(descriptor) == 0;
    const char *problem = is_done ? NULL : failure(file, "write", "it");
    close(descriptor);
    return problem;
}

static bool write_draft(const sc_state_file *file, FILE *stream, const sc_state_header *header,
                        void (*write)(void *state, sc_rows *rows), void *state)
{
    sc_span bytes = encode_header(file->pool, *header);
    sc_rows rows = sc_rows_make(file->pool, stream);
    setvbuf(stream, apr_palloc(file->pool, BUFFER_SIZE), _IOFBF, BUFFER_SIZE);
    fwrite(bytes.data, 1, bytes.length, stream);
    write(state, &rows);
    return fflush(stream) == 0 && !ferror(stream) && fsync(fileno(stream)) == 0;
}

const char *sc_state_file_replace(const sc_state_file *file, const sc_state_header *header,
                                  void (*write)(void *state, sc_rows *rows), void *state)
{
    const char *draft = draft_path(file);
    mode_t mask = umask(S_IXUSR | S_IRWXG | S_IRWXO);
    FILE *stream = fopen(draft, "wbxe");
    umask(mask);
    if (stream == NULL) {
        return failure(file, "create", draft);
    }
    const char *problem =
        write_draft(file, stream, header, write, state) ? NULL : failure(file, "write", draft);
    fclose(stream);
    if (problem == NULL && rename(draft, file->path) != 0) {
        problem = failure(file, "replace", file->path);
    }
    if (problem != NULL) {
        unlink(draft);
        return problem;
    }
    fsync(file->folder); /* if the new name is lost, the old file is still a good one */
    return NULL;
}

/* Earlier ones are kept, up to a number. */
const char *sc_state_file_set_aside(const sc_state_file *file)
{
    const char *name = apr_pstrcat(file->pool, file->path, ASIDE_SUFFIX, NULL);
    for (int number = 2; number <= MOST_SET_ASIDE && access(name, F_OK) == 0; number++) {
        name = apr_psprintf(file->pool, "%s" ASIDE_SUFFIX "%d", file->path, number);
    }
    return rename(file->path, name) == 0
               ? apr_pstrcat(file->pool, "it is set aside as ", name, NULL)
               : failure(file, "rename it to", name);
}
