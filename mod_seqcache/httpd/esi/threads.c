#include "httpd/esi/threads.h"

#include "httpd/process/workers.h"
#include "httpd/request/secondary.h"

#include <ap_mpm.h>
#include <apr_portable.h>
#include <signal.h>

struct sc_fragment_thread {
    sc_fragment_thread *next;
    sc_threads *threads;
    apr_pool_t *pool;
    apr_thread_t *thread;
    sc_fragment *fragment;
    void *owner;
    sc_time deadline;
    bool has_ended; /* under the lock */
    enum {
        AWAITED,
        OVERDUE,
        TAKEN
    } state;
};

/* In this process. */
static _Atomic int running;

static int ask_mpm(int question)
{
    int answer = 0;
    ap_mpm_query(question, &answer);
    return answer;
}

bool sc_threads_allow_any(const sc_threads *threads)
{
    return threads->overdue == 0 || ask_mpm(AP_MPMQ_IS_THREADED);
}

bool sc_threads_allow_others(sc_threads *threads)
{
    return ask_mpm(AP_MPMQ_IS_THREADED) || !sc_threads_are_busy(threads);
}

bool sc_threads_suit(const sc_fragment_state *state)
{
    return state->is_external || ask_mpm(AP_MPMQ_IS_THREADED);
}

bool sc_threads_have_room(sc_threads *threads)
{
    if (threads->awaited == 0) {
        return true;
    }
    if (threads->spare_workers < 0) {
        int idle = (int)sc_workers_most() - (int)sc_workers_busy();
        threads->spare_workers = ask_mpm(AP_MPMQ_IS_THREADED) ? SC_MAX(idle, 0) : 0;
    }
    return threads->awaited <= threads->spare_workers &&
           threads->awaited < SC_MOST_FRAGMENTS_AT_ONCE &&
           SC_GET(running) < ask_mpm(AP_MPMQ_MAX_THREADS) + SC_MOST_FRAGMENTS_AT_ONCE;
}

static void *APR_THREAD_FUNC work(apr_thread_t *self, void *data)
{
    sc_fragment_thread *thread = data;
    thread->fragment->r->connection->current_thread = self;
    sc_fragment_run(thread->fragment);
    SC_ADD(running, -1);
    pthread_mutex_lock(&thread->threads->lock);
    thread->has_ended = true;
    pthread_cond_signal(&thread->threads->ended);
    pthread_mutex_unlock(&thread->threads->lock);
    return NULL;
}

/* A stop or a reload is for the worker's own thread to hear. */
static bool create(sc_fragment_thread *thread)
{
    sigset_t blocked;
    sigset_t before;
    sigemptyset(&blocked);
    static const int signals[] = {SIGHUP, SIGTERM, SIGINT, SIGUSR1, SIGWINCH};
    for (size_t i = 0; i < SC_COUNT(signals); i++) {
        sigaddset(&blocked, signals[i]);
    }
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    apr_status_t status = apr_thread_create(&thread->thread, NULL, work, thread, thread->pool);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return status == APR_SUCCESS;
}

bool sc_threads_start(sc_threads *threads, const sc_fragment_source *source, const char *target,
                      sc_fragment_state state, sc_time deadline, void *owner)
{
    apr_pool_t *pool;
    if (apr_pool_create_unmanaged_ex(&pool, apr_pool_abort_get(source->r->pool), NULL) !=
        APR_SUCCESS) {
        return false;
    }
    sc_fragment_thread *thread = apr_palloc(pool, sizeof *thread);
    conn_rec *connection = sc_secondary_connect(source->r->connection, pool);
    *thread = (sc_fragment_thread){
        threads->first, threads,
        pool,           .fragment = sc_fragment_make(source, connection, target, state),
        .owner = owner, .deadline = deadline};
    SC_ADD(running, 1);
    if (!create(thread)) {
        SC_ADD(running, -1);
        apr_pool_destroy(pool);
        return false;
    }
    threads->first = thread;
    threads->awaited++;
    return true;
}

static void join(sc_threads *threads, bool all)
{
    for (sc_fragment_thread **link = &threads->first; *link != NULL;) {
        sc_fragment_thread *thread = *link;
        if (!all && thread->state != TAKEN) {
            link = &thread->next;
            continue;
        }
        *link = thread->next;
        apr_status_t result;
        apr_thread_join(&result, thread->thread);
        apr_pool_destroy(thread->pool);
    }
}

/* One that has ended, or else the one whose time ends first. The caller holds the lock. */
static sc_fragment_thread *find_next(const sc_threads *threads)
{
    sc_fragment_thread *next = NULL;
    for (sc_fragment_thread *each = threads->first; each != NULL; each = each->next) {
        if (each->state == AWAITED && (next == NULL || each->has_ended ||
                                       (!next->has_ended && each->deadline < next->deadline))) {
            next = each;
        }
    }
    return next;
}

void *sc_threads_wait(sc_threads *threads, const sc_fragment **fragment)
{
    join(threads, false);
    pthread_mutex_lock(&threads->lock);
    sc_fragment_thread *next = find_next(threads);
    while (!next->has_ended && apr_time_now() < next->deadline) {
        struct timespec deadline = {apr_time_sec(next->deadline),
                                    apr_time_usec(next->deadline) * 1000};
        pthread_cond_timedwait(&threads->ended, &threads->lock, &deadline);
        next = find_next(threads);
    }
    next->state = next->has_ended ? TAKEN : OVERDUE;
    pthread_mutex_unlock(&threads->lock);
    threads->awaited--;
    threads->overdue += next->state == OVERDUE;
    *fragment = next->state == TAKEN ? next->fragment : NULL;
    return next->owner;
}

bool sc_threads_are_busy(sc_threads *threads)
{
    bool is_busy = false;
    pthread_mutex_lock(&threads->lock);
    for (const sc_fragment_thread *each = threads->first; each != NULL; each = each->next) {
        is_busy |= !each->has_ended;
    }
    pthread_mutex_unlock(&threads->lock);
    return is_busy;
}

void sc_threads_end(sc_threads *threads)
{
    join(threads, true);
    pthread_cond_destroy(&threads->ended);
    pthread_mutex_destroy(&threads->lock);
}
