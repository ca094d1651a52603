/* Making a dictionary of whole pages. */
#ifndef SC_PACK_TRAIN_H
#define SC_PACK_TRAIN_H

#include "codec/packed.h"

#define SC_MOST_SAMPLES 64

/* Of a longer page, only the start is looked at. */
#define SC_LONGEST_SAMPLE (256 * SC_KIB)

typedef struct {
    sc_dictionary dictionary;
    sc_span packed; /* its text, as it is stored */

    /* The samples that are not in it, together. */
    size_t others;
    uint64_t text_bytes, packed_bytes;
    uint64_t rival_bytes; /* packed by the rival */
} sc_training;

/* Returns false if not even one sample fits into `room`, once packed. `rival` is the dictionary in
 * use, or none. */
bool sc_train(apr_pool_t *pool, const sc_span *samples, size_t count, uint64_t room,
              const sc_dictionary *rival, sc_training *training);

#endif
