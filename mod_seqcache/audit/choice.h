/* Which requests are checked, and what the findings do to the others. */
#ifndef SC_AUDIT_CHOICE_H
#define SC_AUDIT_CHOICE_H

#include "audit/audit.h"

/* A route may borrow this many checks from its budget, to settle its doubts. */
#define SC_MOST_BORROWED_CHECKS 128

/* Each of a finding's two kinds is tested again at most this often. So many tests in a row with one
 * page for both lift it. */
#define SC_RETEST_AFTER (5 * SC_MINUTE)
#define SC_AGREEMENTS_TO_LIFT 4

/* A request under SeqCacheAudit. */
typedef struct {
    const sc_audit_rules *rules;
    const apr_table_t *headers;
    const char *address;
    uint32_t route;
    uint32_t url;     /* 0 while there are no findings */
    unsigned effects; /* the sc_effects on its route and its URL */
    bool is_dry;   /* it is only being explained: nothing is spent, and chance does not choose it */
    bool is_whole; /* its answer will be a whole page, and not a 304, a range or a head */
    bool is_expected_to_differ; /* it is personal, or has parameters that are not in the key */
    bool has_extras; /* its answer may show cookies or parameters that are not in the key */
} sc_audit_case;

/* The stored page that would be served. */
typedef struct {
    uint32_t id; /* the same for all its codings, and never 0 */
    sc_time made_at;
    sc_visitor maker;
    bool has_extras;
} sc_audited_page;

sc_visitor sc_audit_visitor(const sc_audit_case *request);

/* Sets `url` and `effects`. `resource` is that of the key. */
void sc_audit_look_up(const sc_audit *audit, sc_audit_case *request, sc_span resource);

/* Under Protect: whether the request must go past the cache. That is also so for a class that has
 * no variant of its own. */
bool sc_audit_bypasses(sc_audit *audit, const sc_audit_case *request, sc_time now);

/* Whether a finding on this URL is due for a test with this visitor. Counts it as begun. */
bool sc_audit_retests(sc_audit *audit, const sc_audit_case *request, sc_time now);

/* For a request that would hit: whether to check it instead. */
bool sc_audit_chooses(sc_audit *audit, const sc_audit_case *request, const sc_audited_page *page,
                      sc_time now);

/* Whether it would be checked for what is new or doubtful in it. Changes nothing. */
bool sc_audit_distrusts(sc_audit *audit, const sc_audit_case *request, const sc_audited_page *page,
                        sc_time now);

/* Whether a personal request's answer is to be compared. */
bool sc_audit_wants_evidence(sc_audit *audit, const sc_cookie_case *cookies, sc_time now);

#endif
