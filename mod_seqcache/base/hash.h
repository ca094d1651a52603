/* Hashes and pseudo-random numbers. */
#ifndef SC_BASE_HASH_H
#define SC_BASE_HASH_H

#include "base/basics.h"

/* Hashing with the previous hash as the seed chains several values into one. */
uint64_t sc_hash(const void *data, size_t length, uint64_t seed);
uint64_t sc_hash_text(const char *text, uint64_t seed);

/* Spreads the bits of a number; the finaliser of SplitMix64. */
static inline uint64_t sc_mix(uint64_t value)
{
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9ULL;
    value = (value ^ (value >> 27)) * 0x94d049bb133111ebULL;
    return value ^ (value >> 31);
}

/* Any value of `state` is a valid seed. Not for secrets. */
typedef struct {
    uint64_t state;
} sc_random;

static inline uint64_t sc_random_next(sc_random *random)
{
    random->state += 0x9e3779b97f4a7c15ULL;
    return sc_mix(random->state);
}

static inline uint32_t sc_random_below(sc_random *random, uint32_t bound)
{
    return sc_reduce((uint32_t)sc_random_next(random), bound);
}

#endif
