/* Session ids that an application writes into its links for visitors without cookies. Whoever
 * followed such a link from a stored page would join that session. */
#ifndef SC_HTTP_SESSION_LINKS_H
#define SC_HTTP_SESSION_LINKS_H

#include "base/basics.h"

/* `before` is what precedes `text`, for a mark that begins there. Either may be empty. */
bool sc_has_session_link(sc_span before, sc_span text);

#endif
