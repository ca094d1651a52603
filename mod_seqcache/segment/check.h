/* The consistency check of the whole segment. */
#ifndef SC_SEGMENT_CHECK_H
#define SC_SEGMENT_CHECK_H

#include "segment/segment.h"

/* Returns NULL if all is in order, else the first fault. What a dead process left is repaired
 * first, as by any other user. Stores and mining wait meanwhile; hits do not. */
const char *sc_cache_check(sc_segment *segment);

#endif
