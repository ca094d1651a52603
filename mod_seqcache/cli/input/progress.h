/* A line on the terminal that shows how far the reading has come. */
#ifndef SC_CLI_INPUT_PROGRESS_H
#define SC_CLI_INPUT_PROGRESS_H

#include "cli/input/input.h"

typedef struct {
    const sc_input *input;
    bool is_wanted; /* standard error is a terminal */
    uint64_t requests;
    sc_time shown_at;
    int shown_width;
} sc_progress;

sc_progress sc_progress_start(const sc_input *input);

/* Counts one request. */
void sc_progress_step(sc_progress *progress);

/* Clears the line. */
void sc_progress_end(sc_progress *progress);

#endif
