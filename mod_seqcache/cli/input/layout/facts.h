/* What one line says, whatever its format. */
#ifndef SC_CLI_INPUT_LAYOUT_FACTS_H
#define SC_CLI_INPUT_LAYOUT_FACTS_H

#include "base/basics.h"

/* What a page is taken to cost and to weigh where the input does not say. */
#define SC_ASSUMED_COST (20 * SC_MILLISECOND)
#define SC_ASSUMED_BYTES (16 * SC_KIB)

#define SC_UNDATED 0

/* Spans point into the line, keep its escapes, and are empty for what was not logged. */
typedef struct {
    sc_time time; /* of the request's start: above 0, or SC_UNDATED */
    sc_time cost;
    uint64_t bytes;
    sc_span target; /* the path, and the query unless that was logged apart */
    sc_span client; /* an address, or the session of a trace */

    bool is_from_trace;
    bool cacheable; /* of a trace */

    /* Of a log. */
    uint32_t status;
    sc_time cost_unit; /* how finely the cost was logged; 0 if it was not */
    sc_span method, host, port, query, agent, content_type;
    sc_span cookie;  /* the value of the session cookie */
    sc_span cookies; /* the Cookie field */
} sc_facts;

#endif
