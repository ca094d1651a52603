/* What the audit learns from comparing the application's answer with a stored page. */
#ifndef SC_AUDIT_VERDICT_H
#define SC_AUDIT_VERDICT_H

#include "audit/comparison.h"

typedef struct {
    bool differs; /* beyond the noise that is known */
    uint32_t
        wrong; /* under Shadow: answers that are now known to have been unlike the stored page */
    bool is_outdated;
    const sc_finding_record *finding; /* a new one, or NULL */
} sc_verdict;

sc_verdict sc_audit_judge(sc_audit *audit, apr_pool_t *pool, const sc_check *check, sc_time now);

/* For a personal request. Returns false, and counts nothing, without the lock. */
bool sc_audit_judge_cookies(sc_audit *audit, apr_pool_t *pool, const sc_check *check,
                            const sc_cookie_case *cookies, sc_time now);

/* After sc_audit_retests. Returns the finding that this lifts, or NULL. */
const sc_finding_record *sc_audit_judge_retest(sc_audit *audit, apr_pool_t *pool,
                                               const sc_audit_case *request, const sc_answer *made,
                                               sc_time now);

#endif
