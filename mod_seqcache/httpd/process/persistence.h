/* When the cache is loaded and saved, by which process, and what the log says of it. The parent is
 * root, so it only forks these jobs and waits for them, for a bounded time. */
#ifndef SC_HTTPD_PROCESS_PERSISTENCE_H
#define SC_HTTPD_PROCESS_PERSISTENCE_H

#include "httpd/config/config.h"

/* Fill a new cache, from the state file or from the cache of before a reload. They return false if
 * it may be left half filled, and must be made anew. */
bool sc_persistence_load(sc_segment *segment, apr_pool_t *pool, server_rec *server);
bool sc_persistence_carry(sc_segment *from, sc_segment *to, apr_pool_t *pool, server_rec *server);

/* Once the workers and the maintenance process have ended. */
void sc_persistence_save_all(sc_segment *segment, apr_pool_t *pool, server_rec *server);

/* For the maintenance process: saves what is learned, if that is due. `scratch` is cleared. */
void sc_persistence_save_learning(sc_segment *segment, apr_pool_t *scratch, server_rec *server,
                                  sc_time now);

/* Notes when this httpd started. Call it in the parent before any of the above. */
void sc_persistence_start(void);

#endif
