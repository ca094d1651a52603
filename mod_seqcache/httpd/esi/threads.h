/* Threads that make a page's fragments side by side, while its worker waits. They are none of
 * httpd's workers, so a full server does not wait on itself. */
#ifndef SC_HTTPD_ESI_THREADS_H
#define SC_HTTPD_ESI_THREADS_H

#include "httpd/esi/fragment.h"

#include <pthread.h>

/* Of one page. */
#define SC_MOST_FRAGMENTS_AT_ONCE 16

typedef struct sc_fragment_thread sc_fragment_thread;

/* The threads of one page. Start one as SC_THREADS_INITIALIZER. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t ended;
    sc_fragment_thread *first;
    int awaited, overdue;
    int spare_workers; /* negative until they are counted */
} sc_threads;

#define SC_THREADS_INITIALIZER \
    ((sc_threads){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, .spare_workers = -1})

/* Under prefork, modules expect to run one at a time, and interpreters in the process's own thread.
 * These are whether the next fragment may run at all, and whether this one may in a thread. */
bool sc_threads_allow_any(const sc_threads *threads);
bool sc_threads_suit(const sc_fragment_state *state);

/* Whether a handler may run in this thread now. */
bool sc_threads_allow_others(sc_threads *threads);

/* There always is for one, which takes the waiting worker's place. */
bool sc_threads_have_room(sc_threads *threads);

/* `owner` comes back from sc_threads_wait. Returns false if there is no thread to be had. */
bool sc_threads_start(sc_threads *threads, const sc_fragment_source *source, const char *target,
                      sc_fragment_state state, sc_time deadline, void *owner);

/* Waits until an awaited one ends or is overdue, and returns its owner. `fragment` is NULL if it is
 * overdue, and lasts until the next call. */
void *sc_threads_wait(sc_threads *threads, const sc_fragment **fragment);

/* Whether any is still at work. */
bool sc_threads_are_busy(sc_threads *threads);

/* Waits for all, since they use the visitor's request and connection. */
void sc_threads_end(sc_threads *threads);

#endif
