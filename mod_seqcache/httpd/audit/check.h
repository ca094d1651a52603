/* SeqCacheAudit on a request's path. Answers are compared after they have been sent. */
#ifndef SC_HTTPD_AUDIT_CHECK_H
#define SC_HTTPD_AUDIT_CHECK_H

#include "httpd/request/lookup.h"

/* Each of these three returns DECLINED, or else has had the application answer the request as sent
 * and returns what a handler should. */

/* For a request that a finding sends past the cache. */
int sc_check_bypass(const sc_lookup *lookup);

/* For a request that would be given this page. Under Shadow it never declines. */
int sc_check_hit(const sc_lookup *lookup, const sc_found_page *found, sc_time now);

/* The same for a page that is not in the store. */
int sc_check_hit_with_body(const sc_lookup *lookup, const sc_found_page *found, sc_span body,
                           sc_time now);

/* Whether a stale page may be confirmed for this visitor, or stand in for an error. */
bool sc_check_trusts(const sc_lookup *lookup, const sc_found_page *stale, sc_time now);

/* For a personal request that goes to the application: gathers evidence on its cookies. */
void sc_check_cookies(const sc_lookup *lookup, sc_time now);

/* Under Shadow: counts a request that would have been given this page. */
void sc_check_count_shadow_hit(const sc_lookup *lookup, const sc_found_page *found);

/* For the log hook. */
void sc_check_end(const sc_context *context, const request_rec *last);

#endif
