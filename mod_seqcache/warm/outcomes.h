/* What can become of a URL that is to be warmed. */
#ifndef SC_WARM_OUTCOMES_H
#define SC_WARM_OUTCOMES_H

#include "http/fields/reasons.h"

/* One of these, or the sc_reason for which the page was not stored. */
typedef uint8_t sc_warm_outcome;
enum {
    SC_WARM_STORED = SC_NO_REASON,
    SC_WARM_PRESENT = SC_REASON_END, /* here, or on another server of the cluster */
    SC_WARM_FAILED,
    SC_WARM_NO_ROOM,
    SC_WARM_UNREAD,
    SC_WARM_OFF,
    SC_WARM_OTHER_HOST,
    SC_WARM_OTHER_SCHEME,
    SC_WARM_BAD_URL,
    SC_WARM_ACTION,
    SC_WARM_OUTCOMES
};

/* Of a page that was not stored. */
const sc_reason_info *sc_warm_reason(sc_warm_outcome outcome);

#endif
