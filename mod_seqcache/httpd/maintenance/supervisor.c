#include "httpd/maintenance/supervisor.h"

#include "httpd/maintenance/listeners.h"
#include "httpd/maintenance/main_loop.h"
#include "httpd/maintenance/packing.h"
#include "httpd/process/cluster.h"
#include "httpd/process/segment.h"
#include "httpd/process/subprocess.h"

#include <ap_mpm.h>
#include <signal.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* A maintenance process that dies young waits twice as long before its work as the last one did. */
#define SHORTEST_DELAY (100 * SC_MILLISECOND)
#define LONGEST_DELAY (5 * SC_SECOND)
#define YOUTH (2 * LONGEST_DELAY)

#define EXIT_PATIENCE (2 * SC_SECOND)

typedef struct {
    apr_pool_t *pconf;
    server_rec *server;
    const apr_array_header_t *listeners;
    pid_t parent;
    apr_proc_t process; /* its pid is 0 while there is no child */
    sc_time started_at;
    sc_time delay;
    bool waits_for_scoreboard;
} keeper;

static keeper the_keeper;
static volatile sig_atomic_t is_told_to_exit;

static void note_exit_signal(int number)
{
    is_told_to_exit = 1;
}

static bool should_go_on(const keeper *keeper)
{
    return !is_told_to_exit && getppid() == keeper->parent;
}

static bool run_maintenance(void *state, apr_pool_t *pool)
{
    const keeper *keeper = state;
    for (sc_time waited = 0; waited < keeper->delay && should_go_on(keeper);
         waited += SC_MINER_PERIOD) {
        nanosleep(&(struct timespec){.tv_nsec = SC_MINER_PERIOD * 1000}, NULL);
    }
    SC_SET(sc_the_segment->header->miner_pid, getpid());
    sc_maintenance *maintenance = sc_maintenance_make(pool, keeper->server, keeper->listeners);
    sc_cluster_start_sync(keeper->server);
    sc_packing_start(keeper->server);
    while (should_go_on(keeper)) {
        sc_maintenance_work(maintenance);
    }
    sc_packing_stop();
    sc_cluster_stop_sync();
    return true;
}

static void watch(int reason, void *data, int status);

static void spawn(keeper *keeper)
{
    pid_t pid = sc_subprocess_start(
        &(sc_subprocess){keeper->server, keeper->pconf, note_exit_signal, run_maintenance, keeper});
    if (pid < 0) {
        ap_log_error(APLOG_MARK, APLOG_ERR, apr_get_os_error(), keeper->server,
                     "cannot start the maintenance process: nothing is learned until a reload");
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
                 "the maintenance process died; starting another");
    spawn(keeper);
}

void sc_supervisor_stop(void)
{
    pid_t pid = the_keeper.process.pid;
    int status;
    the_keeper.process.pid = 0;
    if (pid > 0 && getpid() == the_keeper.parent && waitpid(pid, NULL, WNOHANG) == 0) {
        kill(pid, SIGTERM);
        sc_subprocess_await(pid, EXIT_PATIENCE, &status);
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
        sc_supervisor_stop();
    }
}

void sc_supervisor_start(apr_pool_t *pconf, server_rec *server)
{
    the_keeper = (keeper){pconf, server, sc_listeners_list(pconf), getpid(),
                          .waits_for_scoreboard = !ap_exists_scoreboard_image()};
    if (!the_keeper.waits_for_scoreboard) {
        spawn(&the_keeper);
    }
}

int sc_supervisor_start_first(apr_pool_t *pool, ap_scoreboard_e type)
{
    if (the_keeper.waits_for_scoreboard) {
        the_keeper.waits_for_scoreboard = false;
        spawn(&the_keeper);
    }
    return OK;
}
