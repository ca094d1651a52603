/* Sleeping until another process changes a word of shared memory. */
#ifndef SC_BASE_FUTEX_H
#define SC_BASE_FUTEX_H

#include "base/basics.h"

#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Returns at once unless the word holds `expected`. `longest` is under a second. */
static inline void sc_futex_wait(_Atomic uint32_t *word, uint32_t expected, sc_time longest)
{
    struct timespec nap = {.tv_nsec = longest * 1000};
    syscall(SYS_futex, word, FUTEX_WAIT, expected, &nap, NULL, 0);
}

static inline void sc_futex_wake(_Atomic uint32_t *word)
{
    syscall(SYS_futex, word, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}

#endif
