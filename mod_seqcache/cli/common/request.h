/* One line of a log or a trace. */
#ifndef SC_CLI_COMMON_REQUEST_H
#define SC_CLI_COMMON_REQUEST_H

#include "base/basics.h"

typedef struct {
    sc_time time; /* above 0, and never before that of the request before it */
    uint64_t session;
    uint64_t former_session; /* as in sc_step */
    sc_span url;             /* equal for requests that would share an entry; never empty */
    sc_span route;
    uint32_t bytes;
    uint32_t cost; /* microseconds */
    bool cacheable;
    bool is_head;
    bool is_from_log;
} sc_request;

#endif
