#include "audit/verdict.h"

#include "http/fields/fields.h"
#include "http/key/cookies.h"

#include <apr_strings.h>
#include <string.h>

/* The pages of a route pool what they have foretold, which takes more of it. */
#define POOLED_CONFIRMATIONS (SC_CONFIRMATIONS + 2)

/* A doubt that has led nowhere after so many generations makes way for a new difference. */
#define PATIENCE 10

#define SHORTEST_TRACE 6 /* bytes of a cookie's value */

typedef struct {
    sc_audit *audit;
    apr_pool_t *pool;
    const sc_check *check;
    sc_time now;
    sc_audit_route *route;
    sc_visitor visitor;

    /* From before the comparison. */
    sc_noise noise;
    sc_doubt *doubt; /* a copy, or NULL */

    sc_tokens pages[2];
    apr_array_header_t *all_hunks, *hunks; /* with noise and without */
    sc_probes *new_probes;                 /* for a new doubt, or NULL */
    sc_reading readings[2];
} comparison;

static bool is_same_text(const char *a, const char *b)
{
    return sc_span_equals(sc_span_of(a), sc_span_of(b));
}

static bool is_same_answer(const sc_answer *a, const sc_answer *b)
{
    return a->status == b->status && is_same_text(a->content_type, b->content_type) &&
           is_same_text(a->location, b->location) && sc_span_equals(a->body, b->body);
}

static bool compare(comparison *work)
{
    const sc_check *check = work->check;
    work->route = sc_audit_route_of(work->audit, check->request->route, work->now);
    work->visitor = sc_audit_visitor(check->request);
    if (!sc_audit_take(work->audit)) {
        return false;
    }
    work->noise = work->route->noise;
    const sc_doubt *doubt = sc_audit_doubt_of(work->audit, check->page->id, work->now);
    work->doubt = doubt == NULL ? NULL : apr_pmemdup(work->pool, doubt, sizeof *doubt);
    sc_audit_release(work->audit);

    work->all_hunks = apr_array_make(work->pool, 1, sizeof(sc_hunk));
    if (!is_same_answer(&check->stored, &check->made)) {
        work->pages[0] = sc_tokens_of(work->pool, &check->stored);
        work->pages[1] = sc_tokens_of(work->pool, &check->made);
        work->all_hunks = sc_diff(work->pool, work->pages);
    } else if (work->doubt != NULL || !sc_noise_is_empty(&work->noise)) {
        work->pages[0] = work->pages[1] = sc_tokens_of(work->pool, &check->stored);
    }
    work->hunks = sc_noise_filter(&work->noise, work->all_hunks);
    return true;
}

/* For a page that differs: whether the doubt has led nowhere and does not see this difference, or
 * is about a value that nobody gets any more. */
static bool needs_new_doubt(const comparison *work)
{
    const sc_doubt *doubt = work->doubt;
    if (doubt == NULL || doubt->lead < 0) {
        return true;
    }
    const sc_inference *lead = &doubt->inferences[doubt->lead];
    bool sees_it = sc_likeness_at(work->readings[0], (uint32_t)doubt->lead) !=
                   sc_likeness_at(work->readings[1], (uint32_t)doubt->lead);
    bool is_of_same_copy = doubt->generations[0].made_at == work->check->page->made_at;
    bool has_left_first_value =
        !is_of_same_copy && !lead->has_returned &&
        sc_likeness_at(work->readings[0], (uint32_t)doubt->lead) != SC_LIKE_FIRST &&
        sc_likeness_at(work->readings[1], (uint32_t)doubt->lead) != SC_LIKE_FIRST;
    if (sees_it && has_left_first_value) {
        return true;
    }
    return !sees_it && (doubt->count >= PATIENCE || !is_of_same_copy) &&
           !(lead->has_returned && sc_cause_is_header(lead->cause));
}

static void read_pages(comparison *work, const sc_probes *probes)
{
    work->readings[0] = sc_probes_read(probes, &work->pages[0]);
    work->readings[1] = sc_probes_read(probes, &work->pages[1]);
}

static void probe(comparison *work)
{
    if (work->doubt != NULL) {
        read_pages(work, &work->doubt->probes);
    }
    if (work->hunks->nelts > 0 && needs_new_doubt(work)) {
        work->new_probes = apr_palloc(work->pool, sizeof *work->new_probes);
        sc_probes_make(work->new_probes, work->pages, work->hunks, work->check->request->address);
        read_pages(work, work->new_probes);
    }
}

/* NULL if the pages were read for another doubt than the page now has. */
static sc_doubt *doubt_to_add_to(const comparison *work)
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

static bool is_refusal(int status)
{
    return status / 100 == 4;
}

static void add_generations(const comparison *work, sc_doubt *doubt)
{
    const sc_check *check = work->check;
    const sc_audited_page *page = check->page;
    if (sc_doubt_find(doubt, page->made_at) == NULL) {
        sc_doubt_add(doubt, &(sc_generation){page->maker, page->made_at, work->readings[0],
                                             doubt->count > 0 && page->made_at < doubt->opened_at,
                                             is_refusal(check->stored.status)});
    }
    sc_doubt_add(doubt, &(sc_generation){work->visitor, -1, work->readings[1], false,
                                         is_refusal(check->made.status)});
    doubt->changed_at = work->now;
    sc_advance(&work->route->doubted_until, work->now + SC_DOUBT_LASTS);
}

/* What the route's other pages have foretold at the same place and for the same header. Nothing, if
 * one of them has gone to and fro there for no header's sake. */
static unsigned pooled_confirmations(const sc_audit *audit, const sc_doubt *doubt)
{
    uint32_t place = doubt->probes.probes[doubt->lead].place.id;
    unsigned cause = doubt->inferences[doubt->lead].cause;
    unsigned sums[2] = {0};
    for (uint32_t i = 0; i < SC_MOST_DOUBTS && sc_cause_is_header(cause); i++) {
        const sc_doubt *other = &audit->doubts[i];
        bool counts = SC_GET(audit->doubt_ids.ids[i]) != 0 && other->route == doubt->route;
        for (uint32_t probe = 0; counts && probe < other->probes.count; probe++) {
            const sc_inference *inference = &other->inferences[probe];
            if (other->probes.probes[probe].place.id != place || !inference->has_returned) {
                continue;
            }
            if (!sc_cause_is_header(inference->cause)) {
                return 0;
            }
            sums[0] += inference->cause == cause ? inference->foretold[0] : 0;
            sums[1] += inference->cause == cause ? inference->foretold[1] : 0;
        }
    }
    return SC_MIN(sums[0], sums[1]);
}

/* A page that fails for a while goes to and fro once. A real difference does so again. */
static bool is_confirmed(const comparison *work, const sc_doubt *doubt)
{
    const sc_inference *lead = &doubt->inferences[doubt->lead];
    return lead->cause != SC_CAUSE_NONE && lead->changes >= 3 && lead->has_returned &&
           work->hunks->nelts > 0 &&
           sc_likeness_at(work->readings[0], (uint32_t)doubt->lead) !=
               sc_likeness_at(work->readings[1], (uint32_t)doubt->lead) &&
           (SC_MIN(lead->foretold[0], lead->foretold[1]) >= SC_CONFIRMATIONS ||
            pooled_confirmations(work->audit, doubt) >= POOLED_CONFIRMATIONS);
}

/* The doubt goes on sending such a visitor to the application, and nobody else pays for it. */
static bool is_one_odd_visitor(const sc_sides *sides, unsigned cause)
{
    if (sc_cause_is_header(cause)) {
        return sides->is_odd;
    }
    bool has_company =
        sides->networks[0] > 1 || sides->examples[0].network != sides->examples[1].network;
    return sides->networks[1] == 1 && ((sides->has_unusual_headers && has_company) ||
                                       (sides->is_refused && sides->networks[0] > 2));
}

static bool shows(sc_span text, sc_span trace)
{
    return trace.length >= SHORTEST_TRACE &&
           memmem(text.data, text.length, trace.data, SHORTEST_TRACE) != NULL;
}

/* The answer to a check is not stored, so the rule of storing has not vouched for it. */
static bool may_show_visitor(const sc_check *check, sc_span excerpt)
{
    bool is_shown = check->is_private || shows(excerpt, sc_span_of(check->request->address));
    sc_span rest = sc_span_of(apr_table_get(check->request->headers, "Cookie"));
    for (sc_cookie cookie; !is_shown && sc_cookie_next(&rest, &cookie);) {
        is_shown = shows(excerpt, cookie.value);
    }
    return is_shown;
}

static void copy_text(char *to, size_t size, sc_span text)
{
    for (size_t i = 0; i < SC_MIN(text.length, size - 1); i++) {
        to[i] = (char)(text.data[i] == '\0' ? ' ' : text.data[i]);
    }
}

static void describe_difference(const comparison *work, const sc_doubt *doubt,
                                sc_finding_record *record)
{
    const sc_hunk *hunk = (const sc_hunk *)work->hunks->elts;
    for (int i = work->hunks->nelts; i-- > 0;) {
        const sc_hunk *each = &APR_ARRAY_IDX(work->hunks, i, sc_hunk);
        hunk = each->place.id == doubt->probes.probes[doubt->lead].place.id ? each : hunk;
    }
    record->difference = (uint8_t)SC_MIN(hunk->path, SC_PATH_BODY);
    bool is_reversed = sc_likeness_at(work->readings[0], (uint32_t)doubt->lead) != SC_LIKE_FIRST;
    bool is_address = doubt->probes.probes[doubt->lead].is_never_noise;
    for (int side = 0; side < 2; side++) {
        sc_span excerpt = sc_hunk_excerpt(work->pages, hunk, side, SC_EXCERPT_SIZE - 1);
        if (hunk->path < SC_PATH_LOCATION ||
            !(is_address || (side == 1 && may_show_visitor(work->check, excerpt)))) {
            copy_text(record->excerpts[side != is_reversed], SC_EXCERPT_SIZE, excerpt);
        }
    }
}

static uint32_t count_unlike_stored(const comparison *work, const sc_doubt *doubt)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < doubt->count; i++) {
        count += sc_likeness_at(doubt->generations[i].reading ^ work->readings[0],
                                (uint32_t)doubt->lead) != 0;
    }
    return count;
}

static const sc_finding_record *confirm(const comparison *work, const sc_doubt *doubt)
{
    const sc_check *check = work->check;
    unsigned cause = doubt->inferences[doubt->lead].cause;
    sc_sides sides = sc_doubt_sides(doubt, (uint32_t)doubt->lead);
    if (is_one_odd_visitor(&sides, cause)) {
        return NULL;
    }
    cause = cause == SC_CAUSE_NETWORK ? SC_CAUSE_ADDRESS : cause;
    bool may_be_odd =
        sides.networks[1] == 1 && (sides.has_unusual_headers || cause == SC_CAUSE_UNKNOWN);
    sc_finding_record *record = apr_palloc(work->pool, sizeof *record);
    *record = (sc_finding_record){check->request->route,
                                  check->request->url,
                                  (uint8_t)cause,
                                  .kinds = {sc_finding_kind(&sides.examples[0], cause),
                                            sc_finding_kind(&sides.examples[1], cause)},
                                  .lone_network = may_be_odd ? sides.examples[1].network : 0,
                                  .is_protected = check->request->rules->mode == SC_AUDIT_PROTECT,
                                  .found_at = work->now,
                                  .changed_at = work->now,
                                  .wrong = check->request->rules->mode == SC_AUDIT_SHADOW
                                               ? count_unlike_stored(work, doubt)
                                               : 0};
    copy_text(record->host, sizeof record->host, sc_span_of(check->host_name));
    copy_text(record->route_name, sizeof record->route_name, check->route_name);
    copy_text(record->target, sizeof record->target, sc_span_of(check->target));
    if (sc_cause_is_header(cause)) {
        copy_text(record->header, sizeof record->header,
                  sc_span_of(sc_trait_header(cause, check->request->headers)));
    }
    describe_difference(work, doubt, record);
    sc_audit_close_doubt(work->audit, doubt);
    return sc_audit_put(work->audit, record) ? record : NULL;
}

/* A page that comes back with its old value was not outdated after all. */
static void list_outdated(const comparison *work, bool is_outdated)
{
    sc_outdated_page *pages = work->audit->state->outdated;
    sc_outdated_page page = {.found_at = work->now};
    copy_text(page.host, sizeof page.host, sc_span_of(work->check->host_name));
    copy_text(page.target, sizeof page.target, sc_span_of(work->check->target));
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

static void follow_doubt(const comparison *work, sc_verdict *verdict)
{
    sc_doubt *doubt = doubt_to_add_to(work);
    if (doubt == NULL) {
        return;
    }
    add_generations(work, doubt);
    if (sc_doubt_infer(doubt, &work->route->noise)) {
        sc_evidence_drop_unsure(&work->audit->state->evidence, work->check->location);
    }
    if (verdict->differs && doubt->lead >= 0) {
        sc_kinds_differ(&work->route->kinds, &work->visitor, &work->check->page->maker,
                        sc_doubt_suspects(doubt));
    }
    verdict->is_outdated = verdict->differs && sc_doubt_is_outdated(doubt, work->readings[0]);
    if (doubt->lead >= 0 && is_confirmed(work, doubt)) {
        verdict->finding = confirm(work, doubt);
    }
    if (verdict->is_outdated || (doubt->lead >= 0 && doubt->inferences[doubt->lead].has_returned)) {
        list_outdated(work, verdict->is_outdated);
    }
    verdict->wrong = verdict->finding != NULL ? verdict->finding->wrong
                                              : verdict->is_outdated * SC_GENERATIONS_OF_AN_EDIT;
    if (doubt->lead < 0 || doubt->count == SC_MOST_GENERATIONS) {
        sc_audit_close_doubt(work->audit, doubt);
    }
}

/* Whether a standing finding explains the difference. */
static bool count_wrong(const comparison *work)
{
    const sc_audit_case *request = work->check->request;
    sc_findings_state *state = work->audit->findings.state;
    unsigned differing = sc_visitors_differ(&work->visitor, &work->check->page->maker);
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

/* What a request has beside its key may show in its answer, and says nothing of its kind. */
static bool is_fair(const comparison *work)
{
    return !work->check->request->has_extras && !work->check->page->has_extras;
}

static void learn(const comparison *work, sc_verdict *verdict)
{
    const sc_visitor *maker = &work->check->page->maker;
    if (!verdict->differs) {
        sc_kinds_agree(&work->route->kinds, &work->visitor, maker);
    } else if (count_wrong(work)) {
        verdict->wrong = 1;
        return;
    }
    if (!is_fair(work)) {
        return;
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
    comparison work = {audit, pool, check, .now = now};
    sc_verdict verdict = {0};
    if (!compare(&work)) {
        return verdict;
    }
    verdict.differs = work.hunks->nelts > 0;
    if (is_fair(&work)) {
        probe(&work);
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
    comparison work = {audit, pool, check, .now = now};
    if (!compare(&work) || !sc_audit_take(audit)) {
        return false;
    }
    sc_comparison result = check->sets_cookie ? SC_WAS_DIFFERENT : SC_WAS_SAME;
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
    if (!sc_audit_take(audit)) {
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
