#include "audit/audit.h"

#include "base/hash.h"

#include <string.h>

#define ROUTE_LASTS (10 * SC_MINUTE)

void sc_audit_place(sc_audit *audit, sc_arena *arena)
{
    audit->state = sc_arena_take(arena, 1, sizeof *audit->state);
    sc_findings_place(&audit->findings, arena);
    sc_assoc_place(&audit->route_ids, arena, SC_AUDITED_ROUTES);
    sc_assoc_place(&audit->doubt_ids, arena, SC_MOST_DOUBTS);
    audit->routes = sc_arena_take(arena, SC_AUDITED_ROUTES + 1, sizeof *audit->routes);
    audit->doubts = sc_arena_take(arena, SC_MOST_DOUBTS, sizeof *audit->doubts);
}

bool sc_audit_format(sc_audit *audit)
{
    return sc_lock_init(&audit->state->lock);
}

/* A holder that died may have left any doubt half written. */
bool sc_audit_take(sc_audit *audit)
{
    sc_lock_result result = sc_lock_take(&audit->state->lock);
    if (result == SC_LOCK_INHERITED) {
        for (uint32_t place = 0; place < SC_MOST_DOUBTS; place++) {
            SC_SET(audit->doubt_ids.ids[place], 0);
        }
        sc_findings_publish(&audit->findings);
    }
    return result != SC_LOCK_FAILED;
}

void sc_audit_release(sc_audit *audit)
{
    sc_lock_release(&audit->state->lock);
}

/* The lowest two bits keep a route from being taken for a URL. */
uint32_t sc_audit_route_id(const char *host_name, uint32_t route)
{
    return (uint32_t)sc_mix(sc_hash_text(host_name, 0) + route) << 2 | 1;
}

uint32_t sc_audit_url_id(sc_span resource)
{
    return (uint32_t)sc_hash(resource.data, resource.length, 0) << 2 | 2;
}

static double route_worth(const void *table, uint32_t place)
{
    return (double)SC_GET(((const sc_audit *)table)->routes[place].used_at);
}

static bool is_free(const sc_audit *audit, uint32_t place, sc_time now)
{
    return SC_GET(audit->route_ids.ids[place]) == 0 ||
           now - SC_GET(audit->routes[place].used_at) > ROUTE_LASTS;
}

static uint32_t enter_route(sc_audit *audit, uint32_t id, sc_time now)
{
    uint32_t place = sc_assoc_choose(&audit->route_ids, id, route_worth, audit);
    if (!is_free(audit, place, now) || !sc_audit_take(audit)) {
        return SC_NOWHERE;
    }
    uint32_t found = sc_assoc_find(&audit->route_ids, id);
    place = sc_assoc_choose(&audit->route_ids, id, route_worth, audit);
    if (found == SC_NOWHERE && is_free(audit, place, now)) {
        memset(&audit->routes[place], 0, sizeof *audit->routes);
        SC_SET(audit->routes[place].used_at, now);
        SC_SET(audit->route_ids.ids[place], id);
        found = place;
    }
    sc_audit_release(audit);
    return found;
}

sc_audit_route *sc_audit_route_of(sc_audit *audit, uint32_t route, sc_time now)
{
    uint32_t place = sc_assoc_set_of(&audit->route_ids, route); /* where most routes are */
    if (SC_GET(audit->route_ids.ids[place]) != route || route == 0) {
        place = sc_assoc_find(&audit->route_ids, route);
        place = place != SC_NOWHERE ? place : enter_route(audit, route, now);
    }
    sc_audit_route *found = &audit->routes[SC_MIN(place, SC_AUDITED_ROUTES)];
    if (now - SC_GET(found->used_at) > SC_MINUTE) {
        SC_SET(found->used_at, now);
    }
    return found;
}

static bool is_open(const sc_audit *audit, uint32_t place, sc_time now)
{
    return SC_GET(audit->doubt_ids.ids[place]) != 0 &&
           now - audit->doubts[place].changed_at <= SC_DOUBT_LASTS;
}

sc_doubt *sc_audit_doubt_of(sc_audit *audit, uint32_t page, sc_time now)
{
    uint32_t place = sc_assoc_find(&audit->doubt_ids, page);
    if (place != SC_NOWHERE && !is_open(audit, place, now)) {
        SC_SET(audit->doubt_ids.ids[place], 0);
        return NULL;
    }
    return place == SC_NOWHERE ? NULL : &audit->doubts[place];
}

/* One that is on its way to a finding outlasts those that were probably edits. */
static double doubt_worth(const void *table, uint32_t place)
{
    const sc_doubt *doubt = &((const sc_audit *)table)->doubts[place];
    bool is_promising = doubt->lead >= 0 && doubt->inferences[doubt->lead].has_returned;
    return (double)(doubt->changed_at + (is_promising ? SC_DOUBT_LASTS : 0));
}

sc_doubt *sc_audit_open_doubt(sc_audit *audit, uint32_t page, uint32_t route, sc_time now)
{
    uint32_t place = sc_assoc_find(&audit->doubt_ids, page);
    if (place == SC_NOWHERE) {
        place = sc_assoc_choose(&audit->doubt_ids, page, doubt_worth, audit);
    }
    audit->doubts[place] = (sc_doubt){route, now, now, .lead = -1};
    SC_SET(audit->doubt_ids.ids[place], page);
    return &audit->doubts[place];
}

void sc_audit_close_doubt(sc_audit *audit, const sc_doubt *doubt)
{
    SC_SET(audit->doubt_ids.ids[doubt - audit->doubts], 0);
}

bool sc_audit_put(sc_audit *audit, const sc_finding_record *record)
{
    if (!sc_findings_put(&audit->findings, record)) {
        return false;
    }
    uint32_t place = sc_assoc_find(&audit->route_ids, record->route);
    sc_audit_route *route = &audit->routes[SC_MIN(place, SC_AUDITED_ROUTES)];
    SC_SET(route->debt, 0);
    if (record->is_ended || sc_cause_is_header(record->cause)) {
        sc_kinds_forget(&route->kinds);
        for (place = 0; place < SC_MOST_DOUBTS; place++) {
            if (audit->doubts[place].route == record->route) {
                sc_audit_close_doubt(audit, &audit->doubts[place]);
            }
        }
    }
    return true;
}

int sc_audit_dismiss(sc_audit *audit, const char *host_name, const uint32_t *id, sc_time now)
{
    if (!sc_audit_take(audit)) {
        return -1;
    }
    const sc_findings_state *state = audit->findings.state;
    int dismissed = 0;
    for (uint32_t i = 0; i < SC_MIN(state->count, SC_MOST_FINDINGS); i++) {
        sc_finding_record record = state->records[i];
        if (!record.is_ended && (id == NULL || *id == sc_finding_id(&record)) &&
            (host_name == NULL || strncmp(host_name, record.host, sizeof record.host - 1) == 0)) {
            record.is_ended = true;
            record.changed_at = SC_MAX(now, record.changed_at + 1);
            dismissed += sc_audit_put(audit, &record);
        }
    }
    sc_audit_release(audit);
    return dismissed;
}

#define TERMINATE(text) ((text)[sizeof(text) - 1] = '\0')

/* The site's own code can write to shared memory, so no text of it is trusted to end. */
static void copy_findings(const sc_findings_state *state, apr_array_header_t *findings)
{
    for (uint32_t i = 0; i < SC_MIN(state->count, SC_MOST_FINDINGS); i++) {
        sc_finding_record *copy = apr_array_push(findings);
        *copy = state->records[i];
        TERMINATE(copy->host);
        TERMINATE(copy->route_name);
        TERMINATE(copy->target);
        TERMINATE(copy->header);
        TERMINATE(copy->excerpts[0]);
        TERMINATE(copy->excerpts[1]);
    }
}

sc_audit_view sc_audit_view_of(apr_pool_t *pool, sc_audit *audit, sc_time now)
{
    sc_audit_view view = {.findings = apr_array_make(pool, 1, sizeof(sc_finding_record))};
    if (audit == NULL) {
        view.evidence = apr_array_make(pool, 1, sizeof(sc_evidence_row));
        return view;
    }
    bool has_lock = sc_audit_take(audit);
    copy_findings(audit->findings.state, view.findings);
    view.evidence = sc_evidence_list(pool, &audit->state->evidence);
    for (size_t i = 0; i < SC_OUTDATED_PAGES; i++) {
        view.outdated[i] = audit->state->outdated[i];
        TERMINATE(view.outdated[i].host);
        TERMINATE(view.outdated[i].target);
    }
    for (uint32_t place = 0; place < SC_MOST_DOUBTS; place++) {
        view.doubts += is_open(audit, place, now);
    }
    if (has_lock) {
        sc_audit_release(audit);
    }
    return view;
}
