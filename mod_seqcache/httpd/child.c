#include "httpd/child.h"

#include "httpd/maintenance.h"
#include "httpd/segment.h"

#include <ap_listen.h>
#include <ap_mpm.h>
#include <apr_signal.h>
#include <mpm_common.h>
#include <signal.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* A child that dies young waits twice as long before its work as the last one did. */
#define SHORTEST_DELAY (100 * SC_MILLISECOND)
#define LONGEST_DELAY (5 * SC_SECOND)
#define YOUTH (2 * LONGEST_DELAY)

#define EXIT_PATIENCE (2 * SC_SECOND)
#define EXIT_POLL SC_MILLISECOND

typedef struct {
    apr_pool_t *pconf;
    server_rec *server;
    pid_t parent;
    apr_proc_t process; /* its pid is 0 while there is no child */
    sc_time started_at;
    sc_time delay;
} keeper;

static keeper *waiting_for_scoreboard;
static volatile sig_atomic_t is_told_to_exit;

static void note_exit_signal(int number)
{
    is_told_to_exit = 1;
}

static void set_child_signals(void)
{
    apr_signal(SIGTERM, note_exit_signal);
    apr_signal(SIGHUP, note_exit_signal);
    apr_signal(SIGINT, note_exit_signal);
    apr_signal(SIGCHLD, SIG_DFL);
    apr_signal(SIGPIPE, SIG_IGN);
    apr_signal(AP_SIG_GRACEFUL, SIG_IGN);
    apr_signal(AP_SIG_GRACEFUL_STOP, SIG_IGN);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

static bool should_go_on(const keeper *keeper)
{
    return !is_told_to_exit && getppid() == keeper->parent;
}

static int run_child(const keeper *keeper)
{
    set_child_signals();
    apr_array_header_t *listeners = sc_maintenance_list_listeners(keeper->pconf);
    ap_close_listeners();
    apr_pool_t *pool;
    if (apr_pool_create(&pool, keeper->pconf) != APR_SUCCESS ||
        ap_run_drop_privileges(pool, keeper->server) != OK) {
        return EXIT_FAILURE;
    }
    for (sc_time waited = 0; waited < keeper->delay && should_go_on(keeper);
         waited += SC_MINER_PERIOD) {
        nanosleep(&(struct timespec){.tv_nsec = SC_MINER_PERIOD * 1000}, NULL);
    }
    SC_SET(sc_the_cache->header->miner_pid, getpid());
    sc_maintenance *maintenance = sc_maintenance_make(pool, keeper->server, listeners);
    while (should_go_on(keeper)) {
        sc_maintenance_work(maintenance);
    }
    return EXIT_SUCCESS;
}

static void watch(int reason, void *data, int status);

/* Signals are blocked until the child has its own handlers, or the parent's would take one. */
static void spawn(keeper *keeper)
{
    sigset_t all;
    sigset_t previous;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &previous);
    pid_t pid = fork();
    if (pid == 0) {
        _exit(run_child(keeper));
    }
    apr_status_t status = pid < 0 ? apr_get_os_error() : APR_SUCCESS;
    sigprocmask(SIG_SETMASK, &previous, NULL);
    if (pid < 0) {
        ap_log_error(APLOG_MARK, APLOG_ERR, status, keeper->server,
                     "cannot start the maintenance child: nothing is learned until a reload");
        return;
    }
    keeper->process.pid = pid;
    keeper->started_at = apr_time_now();
    apr_proc_other_child_register(&keeper->process, watch, keeper, NULL, keeper->pconf);
}

static void respawn(keeper *keeper)
{
    int state;
    if (ap_mpm_query(AP_MPMQ_MPM_STATE, &state) != APR_SUCCESS || state == AP_MPMQ_STOPPING) {
        return;
    }
    bool died_young = apr_time_now() - keeper->started_at < YOUTH;
    keeper->delay = died_young ? SC_CLAMP(2 * keeper->delay, SHORTEST_DELAY, LONGEST_DELAY) : 0;
    ap_log_error(APLOG_MARK, APLOG_WARNING, 0, keeper->server,
                 "the maintenance child died; starting another");
    spawn(keeper);
}

static bool await_exit(pid_t pid)
{
    for (sc_time waited = 0; waited < EXIT_PATIENCE; waited += EXIT_POLL) {
        if (waitpid(pid, NULL, WNOHANG) != 0) {
            return true;
        }
        apr_sleep(EXIT_POLL);
    }
    return false;
}

static void stop(keeper *keeper)
{
    pid_t pid = keeper->process.pid;
    keeper->process.pid = 0;
    if (pid <= 0 || getpid() != keeper->parent || waitpid(pid, NULL, WNOHANG) != 0) {
        return;
    }
    kill(pid, SIGTERM);
    if (!await_exit(pid)) {
        kill(pid, SIGKILL);
        await_exit(pid);
    }
}

static void watch(int reason, void *data, int status)
{
    keeper *keeper = data;
    if (reason == APR_OC_REASON_DEATH || reason == APR_OC_REASON_LOST) {
        keeper->process.pid = 0;
        apr_proc_other_child_unregister(keeper);
        respawn(keeper);
    } else if (reason == APR_OC_REASON_RESTART) {
        apr_proc_other_child_unregister(keeper);
    } else if (reason == APR_OC_REASON_UNREGISTER) {
        stop(keeper);
    }
}

void sc_child_start(apr_pool_t *pconf, server_rec *server)
{
    keeper *keeper = apr_pcalloc(pconf, sizeof *keeper);
    keeper->pconf = pconf;
    keeper->server = server;
    keeper->parent = getpid();
    waiting_for_scoreboard = ap_exists_scoreboard_image() ? NULL : keeper;
    if (waiting_for_scoreboard == NULL) {
        spawn(keeper);
    }
}

int sc_child_start_first(apr_pool_t *pool, ap_scoreboard_e type)
{
    if (waiting_for_scoreboard != NULL) {
        spawn(waiting_for_scoreboard);
        waiting_for_scoreboard = NULL;
    }
    return OK;
}
