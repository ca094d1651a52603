/* What to tell a user about the input. */
#ifndef SC_CLI_INPUT_WARNINGS_H
#define SC_CLI_INPUT_WARNINGS_H

#include "cli/common/request.h"
#include "cli/input/source.h"

/* The gap between lines that have no date. */
#define SC_UNDATED_GAP (100 * SC_MILLISECOND)

/* No more addresses than this in a whole log may be those of balancers. */
#define SC_FEW_CLIENTS 8

/* How the reading went. */
typedef struct {
    sc_log_source **sources;
    size_t source_count;
    apr_array_header_t *repeated; /* paths of files that were named before */
    const sc_log_format *format;  /* NULL where it is detected, as is the next */
    const char *format_text;
    const char *session_cookie;      /* or NULL */
    uint64_t cacheable, with_cookie; /* requests */
    uint64_t late;                   /* too far out of order to be put in place */

    /* Requests from logs. */
    uint64_t logged, with_host, with_cost;
    uint64_t in_seconds, in_microseconds, under_a_millisecond;
    uint64_t leading_client, lead; /* a hash, and its votes in Boyer and Moore's majority vote */
    uint64_t clients[SC_FEW_CLIENTS + 1]; /* hashes of the first addresses */
    size_t client_count;
} sc_reading;

void sc_reading_count(sc_reading *reading, const sc_facts *facts, const sc_request *request);

/* Returns NULL, or why a source ended early. */
const char *sc_reading_fault(apr_pool_t *pool, const sc_log_source *source);

/* For when no source has a line, and none has a fault. */
const char *sc_reading_found_nothing(apr_pool_t *pool, const sc_reading *reading);

apr_array_header_t *sc_reading_notices(apr_pool_t *pool, const sc_reading *reading,
                                       bool uses_costs);

#endif
