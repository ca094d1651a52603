#include "cli/admin/warm_run.h"

#include "cli/admin/tables.h"
#include "cli/admin/warm_report.h"

#include <apr_strings.h>
#include <apr_time.h>
#include <signal.h>
#include <unistd.h>

#define ROUTE "/warm"
#define LONGEST_ANSWER (8 * SC_MIB) /* a refusal may quote a whole form, escaped */
#define FIRST_PAUSE (50 * SC_MILLISECOND)
#define LONGEST_PAUSE (800 * SC_MILLISECOND)

typedef struct {
    const sc_admin_settings *admin;
    json_t *run;
    sc_run_progress progress;
    sc_time answered_at;
} follower;

static volatile sig_atomic_t is_interrupted;

static void note_interrupt(int number)
{
    is_interrupted = 1;
}

/* A shell has its background jobs ignore the signal. */
void sc_run_catch_interrupt(void)
{
    struct sigaction action;
    if (sigaction(SIGINT, NULL, &action) == 0 && action.sa_handler != SIG_IGN) {
        action.sa_handler = note_interrupt;
        action.sa_flags = SA_RESETHAND | SA_RESTART;
        sigaction(SIGINT, &action, NULL);
    }
}

bool sc_run_is_interrupted(void)
{
    return is_interrupted;
}

static bool is_run(const json_t *answer)
{
    return json_is_integer(json_object_get(answer, "id")) &&
           json_is_string(json_object_get(answer, "state"));
}

static bool has_runs(const json_t *answer)
{
    return json_is_array(json_object_get(answer, "runs"));
}

sc_exit sc_run_start(apr_pool_t *pool, const sc_admin_settings *admin, const char *form,
                     json_t **run)
{
    sc_admin_request request = {
        .route = ROUTE, .form = form, .longest_answer = LONGEST_ANSWER, .is_expected = is_run};
    return sc_admin_ask(pool, admin, &request, run);
}

static sc_exit cancel(apr_pool_t *pool, follower *following)
{
    json_t *run = NULL;
    const char *form = apr_psprintf(pool, "cancel=%.0f", sc_number_in(following->run, "id"));
    sc_exit status = sc_run_start(pool, following->admin, form, &run);
    if (status == SC_EXIT_DONE) {
        json_decref(following->run);
        following->run = run;
    }
    return status;
}

/* A server that was stopped gives its ids anew, the first to a run of its own. */
static json_t *find_again(const json_t *runs, const json_t *run)
{
    for (size_t i = 0; i < json_array_size(runs); i++) {
        json_t *other = json_array_get(runs, i);
        if (json_equal(json_object_get(other, "id"), json_object_get(run, "id")) &&
            json_equal(json_object_get(other, "cause"), json_object_get(run, "cause"))) {
            return other;
        }
    }
    return NULL;
}

static sc_exit take_news(apr_pool_t *pool, follower *following, const json_t *answer)
{
    json_t *run = find_again(json_object_get(answer, "runs"), following->run);
    if (run == NULL) {
        sc_say(pool, "the server no longer knows the run, as after a restart: ask again");
        return SC_EXIT_UNANSWERED;
    }
    json_decref(following->run);
    following->run = json_incref(run);
    following->answered_at = apr_time_now();
    sc_run_progress_show(pool, &following->progress, run, sc_number_in(answer, "rate"));
    return SC_EXIT_DONE;
}

static sc_exit ask_for_news(apr_pool_t *pool, follower *following)
{
    sc_admin_request request = {.route = ROUTE,
                                .longest_answer = LONGEST_ANSWER,
                                .is_expected = has_runs,
                                .will_retry = apr_time_now() - following->answered_at <
                                              following->admin->timeout};
    json_t *answer = NULL;
    sc_exit status = sc_admin_ask(pool, following->admin, &request, &answer);
    if (status == SC_EXIT_DONE) {
        status = take_news(pool, following, answer);
        json_decref(answer);
        return status;
    }
    if (status == SC_EXIT_UNANSWERED && request.will_retry) {
        return SC_EXIT_DONE;
    }
    sc_say(pool, apr_psprintf(pool, "run %.0f may go on without this command",
                              sc_number_in(following->run, "id")));
    return status;
}

sc_exit sc_run_follow(apr_pool_t *pool, const sc_admin_settings *admin, const char *label,
                      json_t **run)
{
    follower following = {admin, *run, {.label = label}, apr_time_now()};
    sc_exit status = SC_EXIT_DONE;
    apr_pool_t *scratch;
    apr_pool_create(&scratch, pool);
    for (sc_time pause = FIRST_PAUSE; status == SC_EXIT_DONE && !sc_run_has_ended(following.run);
         pause = SC_MIN(2 * pause, LONGEST_PAUSE)) {
        usleep((useconds_t)pause);
        if (is_interrupted) {
            status = cancel(pool, &following);
            break;
        }
        status = ask_for_news(scratch, &following);
        apr_pool_clear(scratch);
    }
    apr_pool_destroy(scratch);
    sc_clear_status_line();
    *run = following.run;
    return status;
}
