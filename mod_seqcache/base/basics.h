/* Types, units and small helpers that every layer uses. */
#ifndef SC_BASE_BASICS_H
#define SC_BASE_BASICS_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Microseconds: since the epoch for a moment, else a duration. The core never reads a clock. */
typedef int64_t sc_time;

#define SC_MILLISECOND ((sc_time)1000)
#define SC_SECOND (1000 * SC_MILLISECOND)
#define SC_MINUTE (60 * SC_SECOND)
#define SC_HOUR (60 * SC_MINUTE)
#define SC_DAY (24 * SC_HOUR)
#define SC_NEVER INT64_MAX

#define SC_KIB ((uint64_t)1024)
#define SC_MIB (1024 * SC_KIB)
#define SC_GIB (1024 * SC_MIB)

#define SC_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define SC_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SC_MAX(a, b) ((a) > (b) ? (a) : (b))
#define SC_CLAMP(value, low, high) SC_MIN(SC_MAX(value, low), high)

/* Access to shared values that order nothing else. SC_BUMP is for a value with one writer. */
#define SC_GET(field) atomic_load_explicit(&(field), memory_order_relaxed)
#define SC_SET(field, value) atomic_store_explicit(&(field), value, memory_order_relaxed)
#define SC_ADD(field, amount) atomic_fetch_add_explicit(&(field), amount, memory_order_relaxed)
#define SC_BUMP(field, amount) SC_SET(field, SC_GET(field) + (amount))

/* Raises a shared moment, and never lowers it. */
static inline void sc_advance(_Atomic sc_time *moment, sc_time to)
{
    for (sc_time earlier = 0;
         earlier < to && !atomic_compare_exchange_weak(moment, &earlier, to);) {
    }
}

/* Bytes that belong to someone else and need not end in a NUL. */
typedef struct {
    const char *data;
    size_t length;
} sc_span;

/* Maps a well-mixed number onto [0, range) without a division. */
static inline uint32_t sc_reduce(uint32_t mixed, uint32_t range)
{
    return (uint32_t)(((uint64_t)mixed * range) >> 32);
}

#endif
