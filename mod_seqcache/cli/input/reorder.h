/* Holds requests back, so that those logged a little late come out in order. httpd logs when a
 * request ends, with the time at which it began. */
#ifndef SC_CLI_INPUT_REORDER_H
#define SC_CLI_INPUT_REORDER_H

#include "cli/common/request.h"

#include <apr_pools.h>

/* How far back a line may reach, and the most that is held to let it. */
#define SC_WINDOW_SPAN (5 * SC_MINUTE)
#define SC_WINDOW_BYTES (32 * SC_MIB)

typedef struct sc_reorder_buffer sc_reorder_buffer;

sc_reorder_buffer *sc_reorder_make(apr_pool_t *pool);

/* Copies the request. `order` decides between equal times. Call it only after a take has failed. */
void sc_reorder_put(sc_reorder_buffer *window, const sc_request *request, uint64_t order);

/* Returns the earliest request, if it is more than the span before `reached` or the window is full.
 * Else NULL. It is valid until the next put. */
sc_request *sc_reorder_take(sc_reorder_buffer *window, sc_time reached);

#endif
