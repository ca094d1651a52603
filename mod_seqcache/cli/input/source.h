/* One log or trace, as the facts of its lines. */
#ifndef SC_CLI_INPUT_SOURCE_H
#define SC_CLI_INPUT_SOURCE_H

#include "cli/input/layout/facts.h"
#include "cli/input/layout/layout.h"
#include "cli/input/lines.h"
#include "cli/input/trace.h"

/* Lines of some kind: how many, and the first. */
typedef struct {
    uint64_t count;
    uint64_t first_number;
    const char *first_text; /* cut to a length fit for a message */
} sc_line_counts;

typedef struct {
    const char *name;    /* for messages */
    const char *problem; /* why it ended early, or NULL */
    sc_time first_time;
    uint64_t size, position; /* as in sc_stream */
    uint64_t line_number;
    uint64_t log_lines; /* readable, and not of a trace */
    sc_line_counts unreadable;
    sc_line_counts with_surplus; /* the text is the surplus alone */
    sc_line_counts unclear;      /* the text is the leading columns alone */

    /* Of all lines of a log together. */
    sc_layout_traits traits;
    bool has_role[SC_LOG_EPOCH]; /* but for the parts of the time */
    bool has_dates, has_addresses;
    uint64_t first_line_hash;

    struct sc_log_source_state *state;
} sc_log_source;

/* Reads as far as the first readable line, for its time. A file that can be opened again is then
 * closed until it is read, so that there may be any number of sources. `given` is NULL to have
 * the format detected. */
sc_log_source *sc_log_source_make(apr_pool_t *pool, const char *path, const sc_log_format *given);

bool sc_log_source_has_lines(const sc_log_source *source);

/* Returns false at the end, having closed the file. `facts` is valid until the next call. */
bool sc_log_source_next(sc_log_source *source, sc_facts *facts);

#endif
