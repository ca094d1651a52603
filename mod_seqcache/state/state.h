/* Saving a cache to its state file, and starting one from it. */
#ifndef SC_STATE_STATE_H
#define SC_STATE_STATE_H

#include "segment/segment.h"
#include "state/rows.h"

typedef struct {
    const char *path;
    sc_time owner; /* when this server started */
    sc_time (*clock)(void);
    sc_time patience; /* after this long, the pages that are left are left out */
} sc_state_job;

typedef struct {
    const char *problem;  /* NULL if it was done */
    const char *bad_file; /* its fault, and where it went; a loaded cache must then be made anew */
    bool found_file;
    bool found_unfinished;  /* an earlier save had been cut off */
    const char *pages_note; /* why some or all are missing, or NULL */
    uint64_t pages;
} sc_state_report;

/* What is learned, and the pages if asked. Those only once nobody can purge any more. */
sc_state_report sc_state_save(sc_segment *segment, apr_pool_t *pool, const sc_state_job *job,
                              bool with_pages);

/* Into a cache that is not yet in use. A file's pages are loaded only once. */
sc_state_report sc_state_load(sc_segment *segment, apr_pool_t *pool, const sc_state_job *job);

/* Takes what is learned to a cache of another size that is not yet in use. */
bool sc_state_carry(sc_segment *from, sc_segment *to, apr_pool_t *pool, sc_time now);

#endif
