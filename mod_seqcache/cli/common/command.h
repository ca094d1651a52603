/* A subcommand, such as `seqcache replay`. main.c lists them. */
#ifndef SC_CLI_COMMON_COMMAND_H
#define SC_CLI_COMMON_COMMAND_H

#include "cli/common/flags.h"
#include "cli/common/messages.h"

typedef struct {
    const char *name;
    const char *summary;     /* one line */
    const char *operands;    /* as in "FILE..." */
    const char *description; /* whole lines */
    const sc_flag_group *flags;

    /* Returns the structure that the flags go into, holding the defaults. */
    void *(*make_settings)(apr_pool_t *pool);

    /* Writes its results to stdout, whose errors main.c reports. */
    sc_exit (*run)(apr_pool_t *pool, void *settings, const apr_array_header_t *operands);
} sc_command;

#endif
