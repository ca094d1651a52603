/* The results of a replay. */
#ifndef SC_CLI_REPLAY_PRINT_RESULTS_H
#define SC_CLI_REPLAY_PRINT_RESULTS_H

#include "cli/replay/simulation.h"

#include <jansson.h>
#include <stdio.h>

typedef struct {
    const char *policy; /* as typed */
    uint64_t size;
    bool reports_prefetches, reports_purges, reports_warming; /* the same in all rows */
    sc_simulation_result result;
} sc_replay_row;

/* Returns NULL if memory is short. */
json_t *sc_replay_json(const sc_replay_row *rows, size_t count);

void sc_replay_print_table(apr_pool_t *pool, const sc_replay_row *rows, size_t count, FILE *out);

#endif
