/* Whole gzip streams, quickly. */
#ifndef SC_CODEC_GZIP_H
#define SC_CODEC_GZIP_H

#include "base/text.h"

/* For one visitor, and for a body that is kept. */
#define SC_GZIP_QUICK 1
#define SC_GZIP_THOROUGH 6

/* Returns false if memory is short. */
bool sc_gzip(apr_pool_t *pool, sc_span text, int level, sc_span *gzip);

/* Returns false unless that is one sound stream, of at most `most` bytes of text. */
bool sc_gunzip(apr_pool_t *pool, sc_span gzip, size_t most, sc_span *text);

#endif
