#include "audit/verdict.h"

#include "audit/new_finding.h"

#include <apr_strings.h>
#include <string.h>

/* A URL that has gone says nothing of its route. */
enum {
    NOT_FOUND = 404,
    GONE = 410
};

/* NULL if the pages were read for another doubt than the page now has. */
static sc_doubt *doubt_to_add_to(const sc_comparison *work)
{
    const sc_check *check = work->check;
    sc_doubt *doubt = sc_audit_doubt_of(work->audit, check->page->id, work->now);
    bool is_the_same =
        doubt != NULL && work->doubt != NULL && doubt->opened_at == work->doubt->opened_at;
    if (work->new_probes == NULL) {
        return is_the_same ? doubt : NULL;
    }
    if (doubt != NULL && !is_the_same) {
        return NULL;
    }
    doubt = sc_audit_open_doubt(work->audit, check->page->id, check->request->route, work->now);
    doubt->probes = *work->new_probes;
    return doubt;
}

static void add_generations(const sc_comparison *work, sc_doubt *doubt)
{
    sc_generation stored = work->generations[0];
    stored.is_early = doubt->count > 0 && stored.made_at < doubt->opened_at;
    if (sc_doubt_find(doubt, stored.made_at) == NULL) {
        sc_doubt_add(doubt, &stored);
    }
    sc_doubt_add(doubt, &work->generations[1]);
    doubt->changed_at = work->now;
    sc_advance(&work->route->doubted_until, work->now + SC_DOUBT_LASTS);
}

/* A page that comes back with its old value was not outdated after all. */
static void list_outdated(const sc_comparison *work, bool is_outdated)
{
    sc_outdated_page *pages = work->audit->state->outdated;
    sc_outdated_page page = {.found_at = work->now};
    sc_finding_copy_text(page.host, sizeof page.host, sc_span_of(work->check->host_name));
    sc_finding_copy_text(page.target, sizeof page.target, sc_span_of(work->check->target));
    size_t at = 0;
    while (at < SC_OUTDATED_PAGES &&
           (strncmp(pages[at].target, page.target, sizeof page.target) != 0 ||
            strncmp(pages[at].host, page.host, sizeof page.host) != 0)) {
        at++;
    }
    if (is_outdated) {
        memmove(pages + 1, pages, SC_MIN(at, SC_OUTDATED_PAGES - 1) * sizeof *pages);
        pages[0] = page;
    } else if (at < SC_OUTDATED_PAGES) {
        pages[at].found_at = 0;
    }
}

static void follow_doubt(const sc_comparison *work, sc_verdict *verdict)
{
    sc_doubt *doubt = doubt_to_add_to(work);
    if (doubt == NULL) {
        return;
    }
    add_generations(work, doubt);
    bool has_new_noise = sc_doubt_infer(doubt, &work->route->noise);
    if (verdict->differs && doubt->lead >= 0) {
        sc_kinds_differ(&work->route->kinds, &work->generations[1].visitor,
                        &work->check->page->maker, sc_doubt_suspects(doubt));
    }
    verdict->is_outdated = verdict->differs && sc_doubt_is_outdated(doubt, &work->generations[0]);
    if (has_new_noise || verdict->is_outdated) {
        sc_evidence_drop_unsure(&work->audit->state->evidence, work->check->location);
    }
    const sc_finding_record *finding = doubt->lead < 0 ? NULL : sc_new_finding(work, doubt);
    verdict->finding = finding != NULL && sc_audit_put(work->audit, finding) ? finding : NULL;
    if (verdict->is_outdated || (doubt->lead >= 0 && doubt->inferences[doubt->lead].has_returned)) {
        list_outdated(work, verdict->is_outdated);
    }
    verdict->wrong = verdict->finding != NULL ? verdict->finding->wrong
                                              : verdict->is_outdated * SC_GENERATIONS_OF_AN_EDIT;
    if (doubt->lead < 0) {
        sc_audit_close_doubt(work->audit, doubt);
    }
}

/* Whether a standing finding explains the difference. */
static bool count_wrong(const sc_comparison *work)
{
    const sc_audit_case *request = work->check->request;
    sc_findings_state *state = work->audit->findings.state;
    unsigned differing =
        sc_visitors_differ(&work->generations[1].visitor, &work->check->page->maker);
    for (uint32_t i = 0; i < SC_MIN(state->count, SC_MOST_FINDINGS); i++) {
        sc_finding_record *each = &state->records[i];
        if (!each->is_ended && each->route == request->route &&
            (sc_cause_is_header(each->cause) ? (differing >> each->cause & 1) != 0
                                             : each->url == request->url)) {
            each->wrong += request->rules->mode == SC_AUDIT_SHADOW;
            return true;
        }
    }
    return false;
}

static void learn(const sc_comparison *work, sc_verdict *verdict)
{
    const sc_visitor *maker = &work->check->page->maker;
    if (!verdict->differs) {
        sc_kinds_agree(&work->route->kinds, &work->generations[1].visitor, maker);
    } else if (count_wrong(work)) {
        verdict->wrong = 1;
        return;
    }
    if (work->check->request->is_expected_to_differ) {
        return;
    }
    if (verdict->differs && !work->check->request->has_extras) {
        sc_kinds_count_evidence(&work->route->kinds, &work->generations[1].visitor, maker);
    }
    if (maker->network == 0) {
        verdict->is_outdated = verdict->differs; /* the next copy will say whom it was made for */
        return;
    }
    sc_noise_review(&work->route->noise, work->pages, work->all_hunks);
    follow_doubt(work, verdict);
}

sc_verdict sc_audit_judge(sc_audit *audit, apr_pool_t *pool, const sc_check *check, sc_time now)
{
    sc_comparison work = {audit, pool, check, .now = now};
    sc_verdict verdict = {0};
    if (!sc_compare(&work)) {
        return verdict;
    }
    verdict.differs = work.hunks->nelts > 0;
    if (!check->request->is_expected_to_differ) {
        sc_comparison_probe(&work);
    }
    if (sc_audit_take(audit)) {
        learn(&work, &verdict);
        sc_audit_release(audit);
    }
    return verdict;
}

bool sc_audit_judge_cookies(sc_audit *audit, apr_pool_t *pool, const sc_check *check,
                            const sc_cookie_case *cookies, sc_time now)
{
    sc_comparison work = {audit, pool, check, .now = now};
    if (!sc_compare(&work) || !sc_audit_take(audit)) {
        return false;
    }
    sc_cookie_result result = check->sets_cookie ? SC_WAS_DIFFERENT : SC_WAS_SAME;
    if (result == SC_WAS_SAME && work.hunks->nelts > 0) {
        bool is_unsure = APR_ARRAY_IDX(work.hunks, 0, sc_hunk).path >= SC_PATH_LOCATION;
        result = is_unsure ? SC_WAS_UNSURE : SC_WAS_DIFFERENT;
    }
    if (result == SC_WAS_UNSURE && sc_evidence_is_short(&audit->state->evidence, cookies)) {
        SC_SET(work.route->wants_baseline, true);
    }
    sc_evidence_add(&audit->state->evidence, cookies, result);
    sc_audit_release(audit);
    return true;
}

static bool note_digest(sc_finding_record *record, const sc_visitor *visitor, uint64_t digest)
{
    uint32_t kind = sc_finding_kind(visitor, record->cause);
    int side = kind == record->kinds[1];
    if (kind == record->kinds[side]) {
        record->digests[side] = digest;
        if (record->digests[!side] != 0) {
            record->agreements = record->digests[!side] == digest ? record->agreements + 1 : 0;
            record->digests[0] = record->digests[1] = 0;
        }
    }
    return record->agreements >= SC_AGREEMENTS_TO_LIFT;
}

const sc_finding_record *sc_audit_judge_retest(sc_audit *audit, apr_pool_t *pool,
                                               const sc_audit_case *request, const sc_answer *made,
                                               sc_time now)
{
    const sc_audit_route *route = sc_audit_route_of(audit, request->route, now);
    bool has_gone = made->status == NOT_FOUND || made->status == GONE;
    if (has_gone || !sc_audit_take(audit)) {
        return NULL;
    }
    sc_noise noise = route->noise;
    sc_audit_release(audit);
    sc_tokens page = sc_tokens_of(pool, made);
    uint64_t digest = sc_noise_digest(&noise, &page) | 1;
    sc_visitor visitor = sc_audit_visitor(request);
    if (!sc_audit_take(audit)) {
        return NULL;
    }
    sc_findings_state *state = audit->findings.state;
    sc_finding_record *lifted = NULL;
    for (uint32_t i = 0; i < SC_MIN(state->count, SC_MOST_FINDINGS) && lifted == NULL; i++) {
        sc_finding_record *each = &state->records[i];
        if (!each->is_ended && each->url == request->url && note_digest(each, &visitor, digest)) {
            lifted = apr_pmemdup(pool, each, sizeof *each);
            lifted->is_ended = true;
            lifted->changed_at = SC_MAX(now, each->changed_at + 1);
            sc_audit_put(audit, lifted);
        }
    }
    sc_audit_release(audit);
    return lifted;
}
