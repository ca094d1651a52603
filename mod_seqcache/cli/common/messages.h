/* What the command says on standard error, and the status that it ends with. */
#ifndef SC_CLI_COMMON_MESSAGES_H
#define SC_CLI_COMMON_MESSAGES_H

#include <apr_pools.h>

#define SC_PROGRAM "seqcache"

typedef enum {
    SC_EXIT_DONE,
    SC_EXIT_FAILED,  /* the input, the output or the machine */
    SC_EXIT_MISUSED, /* the command line */

    /* Of a server. */
    SC_EXIT_REFUSED,
    SC_EXIT_UNANSWERED,  /* or it failed: asking again may help */
    SC_EXIT_MISDIRECTED, /* something other than the admin handler answered */
} sc_exit;

/* One line, which may quote anything: it cannot steer the terminal. */
void sc_say(apr_pool_t *pool, const char *message);

/* Draws ASCII over the last line of the terminal on standard error. sc_say clears it first. */
void sc_draw_status_line(const char *text);
void sc_clear_status_line(void);

/* These say it, and return the status. `command` is NULL before one is chosen. */
sc_exit sc_fail(apr_pool_t *pool, const char *message);
sc_exit sc_fail_usage(apr_pool_t *pool, const char *command, const char *message);

#endif
