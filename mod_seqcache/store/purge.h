/* Removing records on request. A purge that has returned is final: it also stops records that were
 * being made meanwhile from being stored. Readers are not held up. */
#ifndef SC_STORE_PURGE_H
#define SC_STORE_PURGE_H

#include "store/types.h"

#define SC_PURGE_FAILED (-1) /* a lock could not be had, or an assertion failed */

/* For `expire_at`: remove the records. Any other moment leaves them, with that in their refs. */
#define SC_REMOVE 0

/* These return the number of records purged. */
int64_t sc_purge_group(sc_store *store, uint32_t group, sc_time expire_at);

/* Looks at every record, and stops all that are being made. `matches` runs under no lock, so it may
 * be slow. */
int64_t sc_purge_matching(sc_store *store, bool (*matches)(void *state, const sc_ref *ref),
                          void *state, sc_time expire_at);

/* The same, for only the records that have one of the tags. `matches` is asked once of each, in any
 * scope. */
int64_t sc_purge_tagged(sc_store *store, sc_tag_set tags,
                        bool (*matches)(void *state, const sc_ref *ref), void *state,
                        sc_time expire_at);

#endif
