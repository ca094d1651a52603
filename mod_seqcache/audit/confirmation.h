/* Whether chance can no longer account for what a doubt's cause has foretold. The doubts about
 * other pages of its route count too, for and against. */
#ifndef SC_AUDIT_CONFIRMATION_H
#define SC_AUDIT_CONFIRMATION_H

#include "audit/audit.h"

/* For a doubt with a lead. The caller holds the audit's lock. */
bool sc_is_confirmed(const sc_audit *audit, apr_pool_t *pool, const sc_doubt *doubt,
                     const sc_noise *noise);

#endif
