/* Any number of logs and traces as one stream of requests, in order of time and in bounded memory.
 *
 *   file_stream ─► encoding ─► lines ─► layout or trace ─► line_to_request ─► reorder
 *   └─────────────── a source, for each file ─────────┘ */
#ifndef SC_CLI_INPUT_INPUT_H
#define SC_CLI_INPUT_INPUT_H

#include "base/pattern.h"
#include "cli/common/request.h"

#include <apr_tables.h>

/* Each may be NULL. */
typedef struct {
    const char *log_format; /* else it is detected */
    const char *session_cookie;
    const sc_pattern *only;
} sc_input_settings;

typedef struct sc_input sc_input;

/* Touches no file. Returns NULL, or what is wrong with the settings. */
const char *sc_input_make(apr_pool_t *pool, const sc_input_settings *settings, sc_input **input);

/* Looks into each file. Returns NULL, or why they cannot be used. */
const char *sc_input_open(sc_input *input, const apr_array_header_t *paths);

/* Returns NULL at the end, or at a problem. The request is valid until the next call. */
const sc_request *sc_input_next(sc_input *input);

/* Why the input ended early, or NULL. */
const char *sc_input_problem(const sc_input *input);

/* From 0 to 1, or below 0 where a pipe hides the whole. */
double sc_input_share_read(const sc_input *input);

/* What a user should know of the input that was read, as an array of strings. `uses_costs` says
 * whether sizes and costs matter. */
apr_array_header_t *sc_input_notices(const sc_input *input, bool uses_costs);

#endif
