#include "base/lock.h"

#include <errno.h>
#include <time.h>

#define NANOSECONDS_PER_SECOND 1000000000L

bool sc_lock_init(sc_lock *lock)
{
    pthread_mutexattr_t attributes;
    if (pthread_mutexattr_init(&attributes) != 0) {
        return false;
    }
    bool ready = pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED) == 0 &&
                 pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST) == 0 &&
                 pthread_mutex_init(&lock->mutex, &attributes) == 0;
    pthread_mutexattr_destroy(&attributes);
    SC_SET(lock->turns, 1);
    SC_SET(lock->stuck_turn, 0);
    return ready;
}

static int wait_for(sc_lock *lock)
{
    uint32_t turn = SC_GET(lock->turns);
    if (turn == SC_GET(lock->stuck_turn)) {
        return ETIMEDOUT;
    }
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += SC_LOCK_PATIENCE * (NANOSECONDS_PER_SECOND / SC_SECOND);
    deadline.tv_sec += deadline.tv_nsec / NANOSECONDS_PER_SECOND;
    deadline.tv_nsec %= NANOSECONDS_PER_SECOND;
    int status = pthread_mutex_timedlock(&lock->mutex, &deadline);
    if (status == ETIMEDOUT) {
        SC_SET(lock->stuck_turn, turn);
    }
    return status;
}

sc_lock_result sc_lock_take(sc_lock *lock)
{
    int status = pthread_mutex_trylock(&lock->mutex);
    if (status == EBUSY) {
        status = wait_for(lock);
    }
    if (status != 0 && status != EOWNERDEAD) {
        return SC_LOCK_FAILED;
    }
    SC_BUMP(lock->turns, 1);
    if (status == EOWNERDEAD) {
        /* Should the repair die too, the next taker inherits the lock in the same way. */
        pthread_mutex_consistent(&lock->mutex);
        return SC_LOCK_INHERITED;
    }
    return SC_LOCK_TAKEN;
}

void sc_lock_release(sc_lock *lock)
{
    pthread_mutex_unlock(&lock->mutex);
}
