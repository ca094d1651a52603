/* The tags of a record or of a purge, as hashes. */
#ifndef SC_STORE_TAG_SET_H
#define SC_STORE_TAG_SET_H

#include "base/basics.h"

#include <stdlib.h>

#define SC_ALL_SCOPES 0

typedef struct {
    const uint32_t *hashes; /* ascending, and each once */
    size_t count;
    uint32_t scope; /* a purge stops only the records of its own, unless that is SC_ALL_SCOPES */
} sc_tag_set;

static inline int sc_tag_compare(const void *a, const void *b)
{
    uint32_t left = *(const uint32_t *)a;
    uint32_t right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

/* Reorders `hashes`, and points into them. */
static inline sc_tag_set sc_tag_set_of(uint32_t *hashes, size_t count, uint32_t scope)
{
    size_t kept = 0;
    if (count > 1) {
        qsort(hashes, count, sizeof *hashes, sc_tag_compare);
    }
    for (size_t i = 0; i < count; i++) {
        if (kept == 0 || hashes[kept - 1] != hashes[i]) {
            hashes[kept++] = hashes[i];
        }
    }
    return (sc_tag_set){hashes, kept, scope};
}

static inline bool sc_tag_set_has(sc_tag_set tags, uint32_t tag)
{
    return tags.count > 0 &&
           bsearch(&tag, tags.hashes, tags.count, sizeof tag, sc_tag_compare) != NULL;
}

#endif
