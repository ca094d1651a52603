#include "report/audit_json.h"

#include "base/utf8.h"

#include <apr_strings.h>
#include <string.h>

static const char *cause_of(const sc_finding_record *record)
{
    if (sc_cause_is_header(record->cause)) {
        return record->header;
    }
    return record->cause == SC_CAUSE_ADDRESS ? "address" : "unknown";
}

static const char *difference_of(const sc_finding_record *record)
{
    static const char *const words[] = {"body", "status", "type", "location"};
    return words[record->difference % SC_COUNT(words)];
}

const char *sc_finding_summary(apr_pool_t *pool, const sc_finding_record *record)
{
    const char *line = apr_psprintf(
        pool, "finding %08x: the %s of %s%s (route %s) depends on %s", sc_finding_id(record),
        difference_of(record), record->host, record->target, record->route_name,
        sc_cause_is_header(record->cause)   ? record->header
        : record->cause == SC_CAUSE_ADDRESS ? "the address"
                                            : "an unknown part of the request");
    return sc_utf8_printable(pool, sc_span_of(line));
}

/* A finding acts wherever Protect is, also if it was made before that. */
static const char *action_of(const sc_audit *audit, const sc_finding_record *record, unsigned modes)
{
    unsigned watching = 1U << SC_AUDIT_SHADOW | 1U << SC_AUDIT_REPORT;
    if ((modes >> SC_AUDIT_PROTECT & 1) == 0 ||
        (!record->is_protected && (modes & watching) != 0)) {
        return "none";
    }
    if (sc_cause_is_header(record->cause)) {
        return "key";
    }
    return (sc_findings_effect(&audit->findings, record->route) & SC_EFFECT_BYPASS) != 0
               ? "bypass-route"
               : "bypass-url";
}

static json_t *text_json(apr_pool_t *pool, const char *text)
{
    return sc_json_text(pool, sc_span_of(text));
}

static json_t *finding_json(apr_pool_t *pool, const sc_finding_record *record, const char *action)
{
    json_t *kinds = json_array();
    for (int side = 0; side < 2 && sc_cause_is_header(record->cause); side++) {
        kinds = sc_json_plus(
            kinds, json_string(sc_class_name(pool, record->cause, (uint8_t)record->kinds[side])));
    }
    return json_pack(
        "{ss so so so so so ss ss ss s[oo] sI sI}", "id",
        apr_psprintf(pool, "%08x", sc_finding_id(record)), "host", text_json(pool, record->host),
        "route", text_json(pool, record->route_name), "url", text_json(pool, record->target),
        "cause", text_json(pool, cause_of(record)), "kinds", kinds, "action", action, "remedy",
        sc_finding_remedy(pool, record, strcmp(action, "none") != 0), "difference",
        difference_of(record), "excerpts", text_json(pool, record->excerpts[0]),
        text_json(pool, record->excerpts[1]), "found_at",
        (json_int_t)(record->found_at / SC_SECOND), "wrong", (json_int_t)record->wrong);
}

static bool is_asked_for(const sc_audit_query *query, const char *host)
{
    return query->host_name == NULL ||
           strncmp(query->host_name, host, SC_FINDING_HOST_SIZE - 1) == 0;
}

static json_t *findings_json(apr_pool_t *pool, const sc_audit *audit, const sc_audit_view *view,
                             const sc_audit_query *query)
{
    json_t *findings = json_array();
    for (int i = 0; i < view->findings->nelts; i++) {
        const sc_finding_record *each = &APR_ARRAY_IDX(view->findings, i, sc_finding_record);
        if (!each->is_ended && is_asked_for(query, each->host)) {
            findings = sc_json_plus(findings,
                                    finding_json(pool, each, action_of(audit, each, query->modes)));
        }
    }
    return findings;
}

static json_t *cookies_json(apr_pool_t *pool, const sc_remedy_sources *sources)
{
    json_t *cookies = json_array();
    const sc_evidence_row *row = (const sc_evidence_row *)sources->evidence->elts;
    for (const sc_evidence_row *end = row + sources->evidence->nelts; row < end;) {
        const char *name = row->name;
        json_int_t same = 0;
        json_int_t different = 0;
        json_t *changes = json_array();
        for (; row < end && strcmp(row->name, name) == 0; row++) {
            same += row->same;
            different += row->different;
            if (row->different > 0) {
                changes = sc_json_plus(changes, text_json(pool, row->location));
            }
        }
        cookies = sc_json_plus(cookies,
                               json_pack("{so sI sI so ss}", "name", text_json(pool, name), "same",
                                         same, "different", different, "changes", changes, "remedy",
                                         sc_cookie_remedy(pool, sources, name)));
    }
    return cookies;
}

static json_t *outdated_json(apr_pool_t *pool, const sc_audit_view *view,
                             const sc_audit_query *query)
{
    json_t *pages = json_array();
    for (const sc_outdated_page *each = view->outdated; each < view->outdated + SC_OUTDATED_PAGES;
         each++) {
        if (each->found_at != 0 && is_asked_for(query, each->host)) {
            pages = sc_json_plus(pages, json_pack("{so so sI}", "host", text_json(pool, each->host),
                                                  "url", text_json(pool, each->target), "found_at",
                                                  (json_int_t)(each->found_at / SC_SECOND)));
        }
    }
    return pages;
}

static json_t *shadow_json(const sc_counters *counters)
{
    json_int_t requests = (json_int_t)sc_counters_get(counters, SC_COUNT_SHADOW_REQUESTS);
    json_int_t hits = (json_int_t)sc_counters_get(counters, SC_COUNT_SHADOW_HITS);
    return json_pack("{sI sI sf sf sI}", "requests", requests, "hits", hits, "hit_ratio",
                     (double)hits / (double)SC_MAX(requests, 1), "saved_seconds",
                     (double)sc_counters_get(counters, SC_COUNT_SHADOW_SAVED) / SC_SECOND, "wrong",
                     (json_int_t)sc_counters_get(counters, SC_COUNT_SHADOW_WRONG));
}

json_t *sc_audit_json(apr_pool_t *pool, const sc_segment *segment, const sc_audit_query *query,
                      sc_time now)
{
    sc_audit_view view = sc_audit_view_of(pool, segment->audit, now);
    sc_remedy_sources sources = {segment, query->known,
                                 query->host_name == NULL
                                     ? view.evidence
                                     : sc_evidence_of_host(view.evidence, query->host_name),
                                 now};
    return json_pack(
        "{sb sI sI sI so so so so}", "enabled", segment->audit != NULL, "checks",
        (json_int_t)sc_counters_get(segment->counters, SC_COUNT_AUDITS), "mismatches",
        (json_int_t)sc_counters_get(segment->counters, SC_COUNT_AUDIT_MISMATCHES), "doubts",
        (json_int_t)view.doubts, "findings", findings_json(pool, segment->audit, &view, query),
        "cookies", cookies_json(pool, &sources), "outdated", outdated_json(pool, &view, query),
        "shadow",
        (query->modes >> SC_AUDIT_SHADOW & 1) != 0 ? shadow_json(segment->counters) : json_null());
}
