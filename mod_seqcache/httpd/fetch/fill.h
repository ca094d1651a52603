/* Taking a response into the store: from its beginning to its commit, or to giving up. */
#ifndef SC_HTTPD_FETCH_FILL_H
#define SC_HTTPD_FETCH_FILL_H

#include "httpd/fetch/fill_state.h"

/* How long a page that proved uncacheable is taken to be so. */
#define SC_UNCACHEABLE_FOR (2 * SC_MINUTE)

/* Strips what `lookup->bet` says, until sc_restore. */
sc_fill *sc_fill_begin(const sc_lookup *lookup, sc_inflight inflight);

/* Whether a response of this status is kept from the client, who gets the stored page instead. */
bool sc_fill_withholds(const sc_fill *fill, int status);

/* Decides from the headers, now final, whether to keep the body. */
void sc_fill_check_headers(sc_fill *fill);

/* Take the body as it is to be stored, and as it was before any filter. */
void sc_fill_add(sc_fill *fill, sc_span bytes);
void sc_fill_inspect(sc_fill *fill, sc_span bytes);

/* Stores the response after a clean end. */
void sc_fill_commit(sc_fill *fill);

/* Gives up on the response, unless that or a commit has happened. Sets `is_lost` if the
 * visitor is owed another. */
void sc_fill_abandon(sc_fill *fill, sc_reason reason);

/* The handler has redirected the request internally, and the next one's response counts. Sets
 * `is_lost` if the handler can be asked again, since where it leads may depend on what was
 * stripped.
 */
void sc_fill_hand_over(sc_fill *fill);

#endif
