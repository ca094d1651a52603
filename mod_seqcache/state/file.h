/* The state file on disk: its header, whose turn it is, and replacing it whole or not at all.
 * Functions that can fail return NULL, or a message that names the cause. */
#ifndef SC_STATE_FILE_H
#define SC_STATE_FILE_H

#include "state/rows.h"

/* A file without findings is written as version 1, so that the first release can read it. */
#define SC_STATE_VERSION 3

typedef struct {
    sc_time saved_at;

    /* The start of the latest server to use the file. One that started earlier and is only now
     * stopping knows nothing of that one's purges, and must not save. */
    sc_time owner;

    /* Cleared once a server has started from the file, since it may then purge them. */
    bool are_pages_valid;

    uint32_t version;
} sc_state_header;

typedef struct {
    apr_pool_t *pool;
    const char *path;
    int folder;            /* locked until the pool is cleared */
    bool found_unfinished; /* a save had been cut off, and its remains are now removed */
} sc_state_file;

/* Waits for others that are loading or saving in the same folder. */
const char *sc_state_file_lock(apr_pool_t *pool, const char *path, sc_time patience,
                               sc_state_file *file);

/* `*stream` stands at the first row, or is NULL if there is no file. The pool closes it. */
const char *sc_state_file_open(const sc_state_file *file, FILE **stream, sc_state_header *header);

/* Changes the header alone, in place, which works on a full disk too. It is on disk on return. */
const char *sc_state_file_restamp(const sc_state_file *file, const sc_state_header *header);

const char *sc_state_file_replace(const sc_state_file *file, const sc_state_header *header,
                                  void (*write)(void *state, sc_rows *rows), void *state);

/* Returns what became of it, for a message. */
const char *sc_state_file_set_aside(const sc_state_file *file);

#endif
