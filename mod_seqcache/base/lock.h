/* A mutex in shared memory that survives a holder who dies or freezes. */
#ifndef SC_BASE_LOCK_H
#define SC_BASE_LOCK_H

#include "base/arena.h"

#include <pthread.h>

/* The longest that anyone waits for a lock. */
#define SC_LOCK_PATIENCE (250 * SC_MILLISECOND)

typedef struct {
    _Alignas(SC_CACHE_LINE) pthread_mutex_t mutex;
    _Atomic uint32_t turns;      /* how often it was taken */
    _Atomic uint32_t stuck_turn; /* the turn in which a waiter ran out of patience */
} sc_lock;

typedef enum {
    SC_LOCK_FAILED,
    SC_LOCK_TAKEN,
    SC_LOCK_INHERITED, /* taken from a dead holder: repair what it guards */
} sc_lock_result;

bool sc_lock_init(sc_lock *lock);

/* Once one waiter has timed out, the others fail at once until that holder lets go. */
sc_lock_result sc_lock_take(sc_lock *lock);
void sc_lock_release(sc_lock *lock);

#endif
