#include "base/hash.h"

#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

uint64_t sc_hash(const void *data, size_t length, uint64_t seed)
{
    return XXH3_64bits_withSeed(data, length, seed);
}

uint64_t sc_hash_text(const char *text, uint64_t seed)
{
    return sc_hash(text, strlen(text), seed);
}
