/* Reading shared bytes without a lock: copy them, then check that their version stood still. */
#ifndef SC_BASE_SEQLOCK_H
#define SC_BASE_SEQLOCK_H

#include "base/basics.h"

/* The copy races with the writer by design, and its result is discarded when it did. */
#ifdef __SANITIZE_THREAD__
void AnnotateIgnoreReadsBegin(const char *file, int line);
void AnnotateIgnoreReadsEnd(const char *file, int line);
#define SC_RACY_READS_BEGIN() AnnotateIgnoreReadsBegin(__FILE__, __LINE__)
#define SC_RACY_READS_END() AnnotateIgnoreReadsEnd(__FILE__, __LINE__)
#define SC_FENCE(order) atomic_signal_fence(order)
#else
#define SC_RACY_READS_BEGIN() (void)0
#define SC_RACY_READS_END() (void)0
#define SC_FENCE(order) atomic_thread_fence(order)
#endif

typedef _Atomic uint32_t sc_version;

/* Returns the version to hand to sc_read_end, which must follow. */
static inline uint32_t sc_read_begin(const sc_version *version)
{
    SC_RACY_READS_BEGIN();
    return atomic_load_explicit(version, memory_order_acquire);
}

/* Whether all that was read since sc_read_begin belongs to version `expected`. */
static inline bool sc_read_end(const sc_version *version, uint32_t expected)
{
    SC_RACY_READS_END();
    SC_FENCE(memory_order_acquire);
    return atomic_load_explicit(version, memory_order_relaxed) == expected;
}

/* Makes reads in progress fail. The one writer calls it before it changes the bytes, and again
 * after, so a version is odd while they are in flux, also if the writer died. */
static inline void sc_write_begin(sc_version *version)
{
    SC_SET(*version, (SC_GET(*version) + 1) | 1);
    SC_FENCE(memory_order_release);
}

static inline void sc_write_end(sc_version *version)
{
    atomic_store_explicit(version, SC_GET(*version) + 1, memory_order_release);
}

static inline bool sc_version_is_stable(uint32_t version)
{
    return version % 2 == 0;
}

#endif
