/* Processes that the parent forks for work that root must not do. */
#ifndef SC_HTTPD_PROCESS_SUBPROCESS_H
#define SC_HTTPD_PROCESS_SUBPROCESS_H

#include "base/basics.h"
#include "httpd/config/module.h"

typedef struct {
    server_rec *server;
    apr_pool_t *parent_pool;
    void (*on_exit_signal)(int number); /* or SIG_IGN */

    /* Runs without listeners or privileges. Returns whether it went well. */
    bool (*work)(void *state, apr_pool_t *pool);
    void *state;
} sc_subprocess;

/* Returns its id, or -1 with errno set. */
pid_t sc_subprocess_start(const sc_subprocess *subprocess);

/* Returns false if it had to be killed for not ending in time. `status` is as of waitpid. */
bool sc_subprocess_await(pid_t pid, sc_time patience, int *status);

#endif
