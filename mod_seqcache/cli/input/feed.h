/* What the commands that read logs share: their flags, and the pass over the input. */
#ifndef SC_CLI_INPUT_FEED_H
#define SC_CLI_INPUT_FEED_H

#include "cli/common/flags.h"
#include "cli/common/messages.h"
#include "cli/input/input.h"

#define SC_FEED_DESCRIPTION                                                        \
    "Each FILE is a log or a trace, compressed or not, or - for standard input.\n" \
    "Files are merged by time, so their order does not matter.\n"

extern const sc_flag sc_input_flags[];   /* into an sc_input_settings */
extern const sc_flag sc_session_flags[]; /* into an sc_mining */

typedef struct {
    const char *command;
    bool uses_costs;
    void (*take)(void *state, const sc_request *request);
    void *state;
} sc_consumer;

/* Hands every request to the consumer. Shows progress, notices and what went wrong. */
sc_exit sc_feed(apr_pool_t *pool, const sc_input_settings *settings,
                const apr_array_header_t *paths, const sc_consumer *consumer);

#endif
