/* Making a finding of a doubt, with nothing of a visitor in it. */
#ifndef SC_AUDIT_NEW_FINDING_H
#define SC_AUDIT_NEW_FINDING_H

#include "audit/comparison.h"

/* For a doubt with a lead, to which the comparison has just been added. Returns NULL unless that
 * confirms it. The caller holds the audit's lock. */
const sc_finding_record *sc_new_finding(const sc_comparison *work, const sc_doubt *doubt);

/* Into zeroed memory, as much as fits before a NUL. */
void sc_finding_copy_text(char *to, size_t size, sc_span text);

#endif
