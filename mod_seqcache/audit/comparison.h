/* The application's answer beside a stored page, and beside the page's doubt. This is the slow part
 * of a check, and is done without the lock. */
#ifndef SC_AUDIT_COMPARISON_H
#define SC_AUDIT_COMPARISON_H

#include "audit/choice.h"

typedef struct {
    const sc_audit_case *request;
    const sc_audited_page *page;
    sc_answer stored, made;
    bool sets_cookie; /* `made` does, and one that would keep it out of the cache */
    bool is_private;  /* it says so, or sets any cookie */

    /* For a finding. */
    const char *host_name, *target;
    sc_span route_name;
    const char *location; /* as in sc_evidence_row */
} sc_check;

/* Start one with its first four fields. In pairs, the stored page comes first. */
typedef struct {
    sc_audit *audit;
    apr_pool_t *pool;
    const sc_check *check;
    sc_time now;

    sc_audit_route *route;
    sc_noise noise;  /* the route's, as it was */
    sc_doubt *doubt; /* a copy, or NULL */
    sc_tokens pages[2];
    apr_array_header_t *all_hunks, *hunks; /* with noise and without */

    sc_generation generations[2];
    sc_probes *new_probes; /* if the page needs a new doubt, else NULL */
} sc_comparison;

/* Returns false if the lock cannot be had. */
bool sc_compare(sc_comparison *work);

/* Then gives the generations their values: for the doubt's probes, or for new ones. */
void sc_comparison_probe(sc_comparison *work);

/* The first hunk at a probe's place that is not noise, or NULL. */
const sc_hunk *sc_comparison_hunk_at(const sc_comparison *work, const sc_probe *probe);

#endif
