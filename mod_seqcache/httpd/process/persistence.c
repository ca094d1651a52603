#include "httpd/process/persistence.h"

#include "base/hash.h"
#include "httpd/process/subprocess.h"
#include "state/state.h"

#include <ap_listen.h>
#include <signal.h>
#include <sys/wait.h>

/* With its margin, each lies within the 90 s that systemd allows by default. */
#define LOAD_PATIENCE (30 * SC_SECOND)
#define SAVE_PATIENCE (45 * SC_SECOND)
#define MARGIN (30 * SC_SECOND)

/* For the maintenance process, which has other work. */
#define LOCK_PATIENCE SC_SECOND
#define RETRY_AFTER (10 * SC_SECOND)

#define LOG(level, server, format, ...)                                         \
    ap_log_error(APLOG_MARK, level, 0, server, "SeqCacheStateFile %s: " format, \
                 sc_server.state.path, __VA_ARGS__)

typedef struct {
    server_rec *server;
    sc_segment *segment, *earlier_cache;
} task;

static sc_time started_at;

void sc_persistence_start(void)
{
    static const char key[] = "seqcache_started_at";
    sc_time *retained = ap_retained_data_get(key);
    if (retained == NULL) {
        retained = ap_retained_data_create(key, sizeof *retained);
        *retained = apr_time_now();
    }
    started_at = *retained;
}

static sc_state_job job_with(sc_time patience)
{
    return (sc_state_job){sc_server.state.path, started_at, apr_time_now, patience};
}

/* Returns whether the work went well. `*mishap` says why it came to no end, or is NULL. */
static bool delegate(bool (*work)(void *task, apr_pool_t *pool), task task, apr_pool_t *pool,
                     sc_time patience, const char **mishap)
{
    int status = 0;
    pid_t pid = sc_subprocess_start(&(sc_subprocess){task.server, pool, SIG_IGN, work, &task});
    *mishap = NULL;
    if (pid < 0) {
        *mishap = apr_pstrcat(pool, "could not be started: ", strerror(errno), NULL);
    } else if (!sc_subprocess_await(pid, patience + MARGIN, &status)) {
        *mishap =
            apr_pstrcat(pool, "was given up after ", sc_format_time(pool, patience + MARGIN), NULL);
    } else if (WIFSIGNALED(status)) {
        *mishap = apr_psprintf(pool, "was killed by signal %d", WTERMSIG(status));
    }
    return *mishap == NULL && WEXITSTATUS(status) == EXIT_SUCCESS;
}

static void log_findings(const sc_state_report *report, server_rec *server)
{
    if (report->found_unfinished) {
        LOG(APLOG_WARNING, server, "%s", "a save was cut off; the file from before it is unharmed");
    }
    if (report->bad_file != NULL) {
        LOG(APLOG_ERR, server, "%s", report->bad_file);
    }
}

static void log_success(const sc_state_report *report, server_rec *server, const char *verb,
                        sc_time begun_at)
{
    const char *note = report->pages_note;
    LOG(APLOG_NOTICE, server, "%s what was learned and %" APR_UINT64_T_FMT " pages in %.1f s%s%s",
        verb, report->pages, (double)(apr_time_now() - begun_at) / SC_SECOND,
        note != NULL ? ": " : "", note != NULL ? note : "");
}

static bool load(void *state, apr_pool_t *pool)
{
    const task *task = state;
    sc_time begun_at = apr_time_now();
    sc_state_job job = job_with(LOAD_PATIENCE);
    sc_state_report report = sc_state_load(task->segment, pool, &job);
    log_findings(&report, task->server);
    if (report.problem != NULL) {
        LOG(APLOG_ERR, task->server, "%s; starting empty", report.problem);
    } else if (report.bad_file != NULL || !report.found_file) {
        LOG(APLOG_NOTICE, task->server, "%s", "there is nothing to load; starting empty");
    } else {
        log_success(&report, task->server, "loaded", begun_at);
    }
    return report.bad_file == NULL;
}

bool sc_persistence_load(sc_segment *segment, apr_pool_t *pool, server_rec *server)
{
    const char *mishap;
    bool is_sound = delegate(load, (task){server, segment, NULL}, pool, LOAD_PATIENCE, &mishap);
    if (mishap != NULL) {
        LOG(APLOG_ERR, server, "the load %s; starting empty", mishap);
    }
    return is_sound;
}

static bool carry(void *state, apr_pool_t *pool)
{
    const task *task = state;
    return sc_state_carry(task->earlier_cache, task->segment, pool, apr_time_now());
}

bool sc_persistence_carry(sc_segment *from, sc_segment *to, apr_pool_t *pool, server_rec *server)
{
    const char *mishap;
    return delegate(carry, (task){server, to, from}, pool, 0, &mishap);
}

static bool save_all(void *state, apr_pool_t *pool)
{
    const task *task = state;
    sc_time begun_at = apr_time_now();
    sc_miner_run(sc_segment_make_miner(task->segment, pool), begun_at); /* the last steps */
    sc_state_job job = job_with(SAVE_PATIENCE);
    sc_state_report report = sc_state_save(task->segment, pool, &job, true);
    log_findings(&report, task->server);
    if (report.problem != NULL) {
        LOG(APLOG_ERR, task->server, "not saved: %s", report.problem);
    } else {
        log_success(&report, task->server, "saved", begun_at);
    }
    return true;
}

/* Visitors are refused meanwhile rather than kept waiting, and another httpd can take the ports. */
void sc_persistence_save_all(sc_segment *segment, apr_pool_t *pool, server_rec *server)
{
    const char *mishap;
    ap_close_listeners();
    delegate(save_all, (task){server, segment, NULL}, pool, SAVE_PATIENCE, &mishap);
    if (mishap != NULL) {
        LOG(APLOG_ERR, server, "not saved: the save %s; the file from before it is unharmed",
            mishap);
    }
}

/* A save is due at once for a file that this cache has not been saved to: that shows a bad path
 * early, and takes the pages that were loaded off the disk. */
static bool is_due(const sc_segment_header *header, sc_time now)
{
    return header->saved_to != sc_hash_text(sc_server.state.path, 0) || now < header->saved_at ||
           now - header->saved_at >= sc_server.state.interval;
}

void sc_persistence_save_learning(sc_segment *segment, apr_pool_t *scratch, server_rec *server,
                                  sc_time now)
{
    static sc_time failed_at;
    static uint64_t last_problem; /* a hash, so that each is logged once */
    if (!is_due(segment->header, now) ||
        llabs(now - failed_at) < SC_MIN(RETRY_AFTER, sc_server.state.interval)) {
        return;
    }
    sc_state_job job = job_with(LOCK_PATIENCE);
    sc_state_report report = sc_state_save(segment, scratch, &job, false);
    uint64_t problem = report.problem == NULL ? 0 : sc_hash_text(report.problem, 0);
    log_findings(&report, server);
    if (report.problem == NULL) {
        segment->header->saved_to = sc_hash_text(job.path, 0);
        segment->header->saved_at = now;
    } else {
        failed_at = now;
    }
    if (problem != last_problem) {
        LOG(problem != 0 ? APLOG_ERR : APLOG_NOTICE, server, "%s%s",
            problem != 0 ? "not saved: " : "saving works again",
            problem != 0 ? report.problem : "");
    }
    last_problem = problem;
    apr_pool_clear(scratch);
}
