#include "audit/comparison.h"

#include "base/hash.h"

#include <apr_strings.h>

/* A doubt that has led nowhere after so many generations makes way for a new difference. */
#define PATIENCE 10

static bool is_same_text(const char *a, const char *b)
{
    return sc_span_equals(sc_span_of(a), sc_span_of(b));
}

static bool is_same_answer(const sc_answer *a, const sc_answer *b)
{
    return a->status == b->status && is_same_text(a->content_type, b->content_type) &&
           is_same_text(a->location, b->location) && sc_span_equals(a->body, b->body);
}

static void describe_generations(sc_comparison *work)
{
    const sc_check *check = work->check;
    const sc_audited_page *page = check->page;
    work->generations[0] = (sc_generation){page->maker, page->made_at, .is_stored = true,
                                           .has_extras = page->has_extras,
                                           .is_refusal = check->stored.status / 100 == 4};
    work->generations[1] = (sc_generation){sc_audit_visitor(check->request), work->now,
                                           .has_extras = check->request->has_extras,
                                           .is_refusal = check->made.status / 100 == 4};
}

bool sc_compare(sc_comparison *work)
{
    const sc_check *check = work->check;
    work->route = sc_audit_route_of(work->audit, check->request->route, work->now);
    describe_generations(work);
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

const sc_hunk *sc_comparison_hunk_at(const sc_comparison *work, const sc_probe *probe)
{
    for (int i = 0; i < work->hunks->nelts; i++) {
        if (APR_ARRAY_IDX(work->hunks, i, sc_hunk).place.id == probe->place.id) {
            return &APR_ARRAY_IDX(work->hunks, i, sc_hunk);
        }
    }
    return NULL;
}

/* For a page that is like neither of the probe's two. */
static uint8_t third_value(const sc_comparison *work, const sc_probe *probe, int side)
{
    const sc_hunk *hunk = sc_comparison_hunk_at(work, probe);
    uint64_t hash = 0;
    for (uint32_t i = 0; hunk != NULL && i < hunk->length[side]; i++) {
        hash = sc_mix(hash + work->pages[side].tokens[hunk->start[side] + i].hash);
    }
    return (uint8_t)(SC_LIKE_NEITHER + hash % (UINT8_MAX + 1 - SC_LIKE_NEITHER));
}

static void read_pages(sc_comparison *work, const sc_probes *probes, const sc_generation *known)
{
    sc_reading readings[2] = {known != NULL ? 0 : sc_probes_read(probes, &work->pages[0]),
                              sc_probes_read(probes, &work->pages[1])};
    for (uint32_t i = 0; i < probes->count; i++) {
        const sc_probe *probe = &probes->probes[i];
        uint8_t stored = known != NULL ? known->values[i] : sc_likeness_at(readings[0], i);
        uint8_t made = sc_likeness_at(readings[1], i);
        stored = known == NULL && stored == SC_LIKE_NEITHER ? third_value(work, probe, 0) : stored;
        if (made == SC_LIKE_NEITHER) {
            bool is_as_stored =
                stored >= SC_LIKE_NEITHER && sc_comparison_hunk_at(work, probe) == NULL;
            made = is_as_stored ? stored : third_value(work, probe, 1);
        }
        work->generations[0].values[i] = stored;
        work->generations[1].values[i] = made;
    }
}

/* For a page that differs: whether the doubt has led nowhere and does not see this difference, or
 * is about a value that nobody gets any more. */
static bool needs_new_doubt(const sc_comparison *work)
{
    const sc_doubt *doubt = work->doubt;
    if (doubt == NULL || doubt->lead < 0) {
        return true;
    }
    const sc_inference *lead = &doubt->inferences[doubt->lead];
    uint8_t stored = work->generations[0].values[doubt->lead];
    uint8_t made = work->generations[1].values[doubt->lead];
    bool is_of_same_copy = doubt->generations[0].made_at == work->check->page->made_at;
    if (stored != made) {
        return !is_of_same_copy && !lead->has_returned && made != SC_LIKE_FIRST &&
               (stored == SC_LIKE_SECOND || lead->foretold[1] > 0) && stored != SC_LIKE_FIRST;
    }
    return (doubt->count >= PATIENCE || !is_of_same_copy) &&
           !(lead->has_returned && sc_cause_traits(lead->cause) != 0);
}

void sc_comparison_probe(sc_comparison *work)
{
    if (work->doubt != NULL) {
        read_pages(work, &work->doubt->probes,
                   sc_doubt_find(work->doubt, work->check->page->made_at));
    }
    if (work->hunks->nelts > 0 && needs_new_doubt(work)) {
        work->new_probes = apr_palloc(work->pool, sizeof *work->new_probes);
        sc_probes_make(work->new_probes, work->pages, work->hunks, work->check->request->address);
        read_pages(work, work->new_probes, NULL);
    }
}
