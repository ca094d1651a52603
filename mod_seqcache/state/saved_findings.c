/* The audit's findings, in the state file. */
#include "state/saved.h"

bool sc_has_findings_to_save(const sc_segment *segment)
{
    return segment->audit != NULL && SC_GET(segment->audit->findings.state->edition) != 0;
}

void sc_save_findings(const sc_segment *segment, sc_rows *rows, sc_time now)
{
    const apr_array_header_t *findings =
        sc_audit_view_of(rows->row.pool, segment->audit, now).findings;
    for (int i = 0; i < findings->nelts; i++) {
        sc_wire wire = sc_rows_begin(rows);
        sc_finding_code(&wire, &APR_ARRAY_IDX(findings, i, sc_finding_record));
        sc_rows_end(rows, SC_ROW_FINDING);
    }
}

bool sc_load_finding(sc_loading *loading, sc_wire *wire)
{
    sc_audit *audit = loading->segment->audit;
    sc_finding_record record = {0};
    if (!sc_finding_code(wire, &record) || !sc_wire_is_whole(wire)) {
        return false;
    }
    if (audit != NULL && sc_audit_take(audit)) {
        sc_audit_put(audit, &record);
        sc_audit_release(audit);
    }
    return true;
}
