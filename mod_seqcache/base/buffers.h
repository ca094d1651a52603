/* Memory for whole bodies, which a process uses again. Fresh memory costs a page fault for each 4K,
 * which is ten times what copying the bytes costs, and the buffer that was given back last is still
 * in the processor's cache. Any thread may call these. */
#ifndef SC_BASE_BUFFERS_H
#define SC_BASE_BUFFERS_H

#include "base/text.h"

/* A request for at most this much gets a buffer that is no larger. */
#define SC_SMALL_BUFFER (256 * SC_KIB)

/* The limits of the spare buffers together. The oldest is freed first. */
#define SC_MOST_SPARE_BUFFERS 32
#define SC_MOST_SPARE_BYTES (8 * SC_MIB)

/* Until this is called, a buffer that is given back is freed. */
void sc_buffers_keep_spares(void);

/* Returns NULL if there is no memory. */
void *sc_buffers_take(size_t length);
size_t sc_buffers_room(const void *buffer);
void sc_buffers_give_back(void *buffer);

/* As apr_palloc and sc_text_reserve, but a long text gets a buffer, until the pool is cleared. */
void *sc_buffers_lend(apr_pool_t *pool, size_t length);
void sc_buffers_reserve(sc_text *text, size_t more);

#endif
