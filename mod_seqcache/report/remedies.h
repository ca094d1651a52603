/* What to do about a cookie that costs hits, and about a finding of the audit. */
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

/* A cookie may be ignored in a location after so many requests with it have all had the stored
 * page.
 */
#define SC_ENOUGH_EVIDENCE 10

typedef struct {
    const sc_segment *segment;
    const sc_known_cookies *known;
    const apr_array_header_t *evidence; /* as in sc_audit_view */
    sc_time now;
} sc_remedy_sources;

sc_remedy_sources sc_remedy_sources_of(apr_pool_t *pool, const sc_segment *segment,
                                       const sc_known_cookies *known, sc_time now);

/* These give lines that are safe to paste into a configuration: directives, or comments that say
 * what one would break. */
const char *sc_cookie_remedy(apr_pool_t *pool, const sc_remedy_sources *sources, const char *name);
const char *sc_finding_remedy(apr_pool_t *pool, const sc_finding_record *record, bool is_acted_on);

#endif
