/* What to do about a cookie that costs hits. */
#ifndef SC_REPORT_REMEDIES_H
#define SC_REPORT_REMEDIES_H

#include "http/key/key_rules.h"
#include "segment/segment.h"

/* What tells the cookies that must not be ignored. */
typedef struct {
    const sc_name_set *const *built_in;
    const sc_names *session_cookies; /* of SeqCacheSession, or NULL */
} sc_known_cookies;

/* For workers: a response has set a cookie of this name. */
void sc_remedies_note_set_cookie(sc_segment *segment, sc_span name, sc_time now);

/* One line that is safe to paste into a configuration: a directive, or a comment that says what one
 * would break. */
const char *sc_cookie_remedy(apr_pool_t *pool, const sc_segment *segment,
                             const sc_known_cookies *known, const char *name, sc_time now);

#endif
