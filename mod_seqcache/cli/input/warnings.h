/* What to tell a user about the input. */
#ifndef SC_CLI_INPUT_WARNINGS_H
#define SC_CLI_INPUT_WARNINGS_H

#include "cli/input/source.h"

/* The gap between lines that have no date. */
#define SC_UNDATED_GAP (100 * SC_MILLISECOND)

/* How the reading went. */
typedef struct {
    sc_log_source **sources;
    size_t source_count;
    sc_log_formats formats;
    const char *format_text;         /* NULL where it is detected */
    const char *session_cookie;      /* or NULL */
    uint64_t cacheable, with_cookie; /* requests */
    uint64_t late;                   /* too far out of order to be put in place */
} sc_reading;

/* Returns NULL, or what keeps a source that has been looked into from being used. */
const char *sc_reading_fault(apr_pool_t *pool, const sc_reading *reading,
                             const sc_log_source *source);

/* For when no source has a line, and none has a fault. */
const char *sc_reading_found_nothing(apr_pool_t *pool, const sc_reading *reading);

apr_array_header_t *sc_reading_notices(apr_pool_t *pool, const sc_reading *reading,
                                       bool uses_costs);

#endif
