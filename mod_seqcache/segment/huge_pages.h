/* Moves the parts of the segment that are in use into huge pages. A hit then misses the TLB less,
 * and a worker takes one page fault where it took 512. The next slots get their memory here too,
 * so that no store waits for it.
 *
 * It changes no byte, and nothing depends on it. Linux does this from 6.1 on, and only for a
 * mapping that begins at a multiple of SC_HUGE_PAGE. */
#ifndef SC_SEGMENT_HUGE_PAGES_H
#define SC_SEGMENT_HUGE_PAGES_H

#include "segment/segment.h"

#define SC_HUGE_PAGE (2 * SC_MIB)

/* As many slots get their memory early as have been used, up to this much. */
#define SC_MOST_EARLY_MEMORY (8 * SC_MIB)

typedef struct sc_huge_pages sc_huge_pages;

sc_huge_pages *sc_huge_pages_make(apr_pool_t *pool, const sc_segment *segment);

/* Does a few milliseconds of the work, if there is any. */
void sc_huge_pages_work(sc_huge_pages *pages);

#endif
