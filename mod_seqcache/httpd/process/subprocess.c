#include "httpd/process/subprocess.h"

#include <ap_listen.h>
#include <apr_signal.h>
#include <errno.h>
#include <mpm_common.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define EXIT_POLL SC_MILLISECOND

/* A process that waits for a dead disk does not end even when it is killed. */
#define KILL_PATIENCE (2 * SC_SECOND)

static void set_signals(void (*on_exit_signal)(int))
{
    apr_signal(SIGTERM, on_exit_signal);
    apr_signal(SIGHUP, on_exit_signal);
    apr_signal(SIGINT, on_exit_signal);
    apr_signal(SIGCHLD, SIG_DFL);
    apr_signal(SIGPIPE, SIG_IGN);
    apr_signal(SIGXFSZ, SIG_IGN);
    apr_signal(AP_SIG_GRACEFUL, SIG_IGN);
    apr_signal(AP_SIG_GRACEFUL_STOP, SIG_IGN);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

static bool run(const sc_subprocess *subprocess)
{
    set_signals(subprocess->on_exit_signal);
    ap_close_listeners();
    apr_pool_t *pool;
    return apr_pool_create(&pool, subprocess->parent_pool) == APR_SUCCESS &&
           ap_run_drop_privileges(pool, subprocess->server) == OK &&
           subprocess->work(subprocess->state, pool);
}

/* Signals are blocked until it has its own handlers, or the parent's would take one. */
pid_t sc_subprocess_start(const sc_subprocess *subprocess)
{
    sigset_t all;
    sigset_t previous;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &previous);
    pid_t pid = fork();
    if (pid == 0) {
        _exit(run(subprocess) ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    int error = errno;
    sigprocmask(SIG_SETMASK, &previous, NULL);
    errno = error;
    return pid;
}

static bool ends_within(pid_t pid, sc_time patience, int *status)
{
    sc_time started_at = apr_time_now();
    while (waitpid(pid, status, WNOHANG) == 0) {
        if (llabs(apr_time_now() - started_at) >= patience) {
            return false;
        }
        apr_sleep(EXIT_POLL);
    }
    return true;
}

bool sc_subprocess_await(pid_t pid, sc_time patience, int *status)
{
    if (ends_within(pid, patience, status)) {
        return true;
    }
    kill(pid, SIGKILL);
    ends_within(pid, KILL_PATIENCE, status);
    return false;
}
