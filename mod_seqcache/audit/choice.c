#include "audit/choice.h"

#include "base/hash.h"
#include "base/seqlock.h"

/* Samples leave a part of the budget for what they stir up. */
#define SHARE_FOR_SAMPLES 0.9
#define MOST_SAVED_CHECKS 4

/* Once a check is due, it waits for one in so many visitors: sooner for one of a new kind. */
#define ONE_IN_NEW 2
#define ONE_IN_KNOWN 8

#define HOURS_OF_A_KEYED_CLASS 2

sc_visitor sc_audit_visitor(const sc_audit_case *request)
{
    sc_visitor visitor = sc_visitor_of(request->headers, request->address);
    sc_visitor_fingerprint(&visitor, request->headers, request->address);
    return visitor;
}

void sc_audit_look_up(const sc_audit *audit, sc_audit_case *request, sc_span resource)
{
    if (SC_GET(audit->findings.state->standing) > 0) {
        request->url = sc_audit_url_id(resource);
        request->effects = sc_findings_effect(&audit->findings, request->route) |
                           sc_findings_effect(&audit->findings, request->url);
    }
}

/* For a dry request it is `copy`, so that the same steps change nothing. */
static sc_audit_route *route_for(sc_audit *audit, const sc_audit_case *request, sc_time now,
                                 sc_audit_route *copy)
{
    if (!request->is_dry) {
        return sc_audit_route_of(audit, request->route, now);
    }
    uint32_t place = sc_assoc_find(&audit->route_ids, request->route);
    SC_RACY_READS_BEGIN();
    *copy = place == SC_NOWHERE ? (sc_audit_route){0} : audit->routes[place];
    SC_RACY_READS_END();
    return copy;
}

/* A class keeps its cell while it is in use. Two that come at once may take the same one, and the
 * loser finds another next time. */
static bool has_variant(_Atomic uint32_t cells[SC_KEYED_CLASSES], uint8_t class, sc_time now)
{
    uint32_t hour = (uint32_t)(now / SC_HOUR) + HOURS_OF_A_KEYED_CLASS;
    _Atomic uint32_t *chosen = NULL;
    for (_Atomic uint32_t *cell = cells; cell < cells + SC_KEYED_CLASSES; cell++) {
        uint32_t held = SC_GET(*cell);
        if (held != 0 && (uint8_t)held == class) {
            chosen = cell;
            break;
        }
        chosen = chosen == NULL && (held >> 8) + HOURS_OF_A_KEYED_CLASS <= hour ? cell : chosen;
    }
    if (chosen != NULL && SC_GET(*chosen) != (hour << 8 | class)) {
        SC_SET(*chosen, hour << 8 | class);
    }
    return chosen != NULL;
}

bool sc_audit_bypasses(sc_audit *audit, const sc_audit_case *request, sc_time now)
{
    if ((request->effects & SC_EFFECT_BYPASS) != 0) {
        return true;
    }
    sc_visitor visitor = sc_visitor_of(request->headers, request->address);
    sc_audit_route copy;
    sc_audit_route *route = route_for(audit, request, now, &copy);
    for (unsigned trait = 0; trait < SC_TRAITS; trait++) {
        if ((request->effects >> trait & 1) != 0 &&
            (visitor.classes[trait] == SC_ODD_CLASS ||
             !has_variant(route->keyed[trait], visitor.classes[trait], now))) {
            return true;
        }
    }
    return false;
}

static bool begin_retest(sc_finding_record *record, const sc_visitor *visitor, bool is_dry,
                         sc_time now)
{
    uint32_t kind = sc_finding_kind(visitor, record->cause);
    int side = kind == record->kinds[1];
    if (kind != record->kinds[side] ||
        now - SC_MAX(record->tested_at[side], record->changed_at) < SC_RETEST_AFTER) {
        return false;
    }
    record->tested_at[side] = is_dry ? record->tested_at[side] : now;
    return true;
}

bool sc_audit_retests(sc_audit *audit, const sc_audit_case *request, sc_time now)
{
    if ((request->effects & SC_EFFECT_TESTED) == 0 || !request->is_whole || request->has_extras) {
        return false;
    }
    sc_visitor visitor = sc_audit_visitor(request);
    if (!sc_audit_take(audit)) {
        return false;
    }
    sc_findings_state *state = audit->findings.state;
    bool is_due = false;
    for (uint32_t i = 0; i < SC_MIN(state->count, SC_MOST_FINDINGS); i++) {
        sc_finding_record *record = &state->records[i];
        is_due |= record->url == request->url && !record->is_ended &&
                  begin_retest(record, &visitor, request->is_dry, now);
    }
    sc_audit_release(audit);
    return is_due;
}

/* Without the lock, a page in doubt is not trusted. */
static sc_doubt_advice ask_doubt(sc_audit *audit, const sc_audit_case *request,
                                 const sc_audited_page *page, sc_time now)
{
    if (sc_assoc_find(&audit->doubt_ids, page->id) == SC_NOWHERE) {
        return SC_DOUBT_NONE;
    }
    sc_visitor visitor = sc_audit_visitor(request);
    if (!sc_audit_take(audit)) {
        return SC_DOUBT_MAY_BE_WRONG;
    }
    const sc_doubt *doubt = sc_audit_doubt_of(audit, page->id, now);
    sc_doubt_advice advice = doubt == NULL
                                 ? SC_DOUBT_NONE
                                 : sc_doubt_advise(doubt, &visitor, &page->maker, page->made_at);
    sc_audit_release(audit);
    return advice;
}

/* Only under Protect does a finding keep such a visitor from such a page. */
static bool is_known_to_differ(const sc_audit_case *request, const sc_visitor *visitor,
                               const sc_visitor *maker)
{
    return request->effects != 0 && request->rules->mode != SC_AUDIT_PROTECT &&
           (request->effects & (SC_EFFECT_BYPASS | sc_visitors_differ(visitor, maker))) != 0;
}

static bool is_one_in(uint32_t count, sc_time now)
{
    return sc_mix((uint64_t)now) % count == 0;
}

/* While the route is in debt, half goes to pay that back. */
static void earn(sc_audit_route *route, double budget)
{
    int64_t earned =
        (int64_t)(budget * (budget < 1 ? SHARE_FOR_SAMPLES * SC_ONE_CHECK : SC_ONE_CHECK));
    if (SC_GET(route->debt) > 0) {
        earned /= budget < 1 ? 2 : 1;
        SC_ADD(route->debt, -earned);
    }
    if (SC_GET(route->credit) < (int64_t)MOST_SAVED_CHECKS * SC_ONE_CHECK) {
        SC_ADD(route->credit, earned);
    }
}

static bool is_sample(const sc_audit_route *route, const sc_audit_case *request, bool is_new,
                      sc_time now)
{
    int64_t credit = SC_GET(route->credit);
    return credit >= SC_ONE_CHECK && request->is_whole &&
           (credit >= (int64_t)2 * SC_ONE_CHECK || request->rules->budget >= 1 ||
            (!request->is_dry && is_one_in(is_new ? ONE_IN_NEW : ONE_IN_KNOWN, now)));
}

static bool spend(sc_audit *audit, sc_audit_route *route, const sc_visitor *visitor,
                  const sc_visitor *maker)
{
    SC_SET(route->wants_baseline, false);
    if (sc_audit_take(audit)) {
        sc_kinds_spend(&route->kinds, visitor, maker);
        sc_audit_release(audit);
    }
    return true;
}

bool sc_audit_chooses(sc_audit *audit, const sc_audit_case *request, const sc_audited_page *page,
                      sc_time now)
{
    sc_audit_route copy;
    sc_audit_route *route = route_for(audit, request, now, &copy);
    sc_visitor visitor = sc_visitor_of(request->headers, request->address);
    earn(route, request->rules->budget);
    if (is_known_to_differ(request, &visitor, &page->maker)) {
        return false;
    }
    sc_kind_novelty novelty = sc_kinds_novelty(&route->kinds, &visitor, &page->maker);
    if (novelty == SC_KIND_ALLOWED) {
        return spend(audit, route, &visitor, &page->maker);
    }
    sc_doubt_advice advice =
        now > SC_GET(route->doubted_until) ? SC_DOUBT_NONE : ask_doubt(audit, request, page, now);
    bool gives_evidence = request->is_whole && !request->is_expected_to_differ;
    bool is_urgent =
        advice == SC_DOUBT_MAY_BE_WRONG || novelty == SC_KIND_SUSPECTED ||
        (gives_evidence && (advice == SC_DOUBT_WOULD_LEARN || SC_GET(route->wants_baseline)));
    if (is_urgent && SC_GET(route->debt) < (int64_t)SC_MOST_BORROWED_CHECKS * SC_ONE_CHECK) {
        SC_ADD(route->debt, SC_ONE_CHECK);
    } else if (is_sample(route, request, novelty != SC_KIND_KNOWN, now)) {
        SC_ADD(route->credit, -SC_ONE_CHECK);
    } else {
        return false;
    }
    return spend(audit, route, &visitor, &page->maker);
}

bool sc_audit_distrusts(sc_audit *audit, const sc_audit_case *request, const sc_audited_page *page,
                        sc_time now)
{
    sc_audit_route copy;
    const sc_audit_route *route = route_for(audit, request, now, &copy);
    sc_visitor visitor = sc_visitor_of(request->headers, request->address);
    return sc_kinds_novelty(&route->kinds, &visitor, &page->maker) >= SC_KIND_SUSPECTED ||
           ask_doubt(audit, request, page, now) == SC_DOUBT_MAY_BE_WRONG;
}

bool sc_audit_wants_evidence(sc_audit *audit, const sc_cookie_case *cookies, sc_time now)
{
    if (cookies->count == 0 || !sc_audit_take(audit)) {
        return false;
    }
    bool is_short = sc_evidence_is_short(&audit->state->evidence, cookies);
    sc_audit_release(audit);
    return is_short || is_one_in(SC_COMPARE_ONE_IN, now);
}
