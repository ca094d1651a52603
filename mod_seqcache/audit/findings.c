#include "audit/findings.h"

#include "base/hash.h"

#include <string.h>

/* Each finding has two subjects, and no set may overflow. */
#define SUBJECTS (16 * SC_MOST_FINDINGS)

void sc_findings_place(sc_findings *findings, sc_arena *arena)
{
    findings->state = sc_arena_take(arena, 1, sizeof *findings->state);
    sc_assoc_place(&findings->subjects, arena, SUBJECTS);
    findings->effects = sc_arena_take(arena, SUBJECTS, sizeof *findings->effects);
}

unsigned sc_findings_effect(const sc_findings *findings, uint32_t subject)
{
    uint32_t place = sc_assoc_find(&findings->subjects, subject);
    return place == SC_NOWHERE ? 0 : SC_GET(findings->effects[place]);
}

uint32_t sc_finding_id(const sc_finding_record *record)
{
    return sc_cause_is_header(record->cause)
               ? (uint32_t)sc_mix(((uint64_t)record->route << 8) + record->cause)
               : record->url;
}

uint32_t sc_finding_kind(const sc_visitor *visitor, unsigned cause)
{
    if (sc_cause_is_header(cause)) {
        return visitor->classes[cause];
    }
    return cause == SC_CAUSE_UNKNOWN ? visitor->headers : visitor->network;
}

/* A header's finding is soon made again, since the allowance covers its kinds. */
static int weight_of(const sc_finding_record *record)
{
    return record->is_ended ? 0 : 2 - sc_cause_is_header(record->cause);
}

static bool goes_before(const sc_finding_record *a, const sc_finding_record *b)
{
    return weight_of(a) != weight_of(b) ? weight_of(a) < weight_of(b)
                                        : a->changed_at < b->changed_at;
}

bool sc_findings_put(sc_findings *findings, const sc_finding_record *record)
{
    sc_findings_state *state = findings->state;
    sc_finding_record *chosen = state->records;
    sc_finding_record *end = state->records + SC_MIN(state->count, SC_MOST_FINDINGS);
    sc_finding_record *same = state->records;
    for (; same < end && sc_finding_id(same) != sc_finding_id(record); same++) {
        chosen = goes_before(same, chosen) ? same : chosen;
    }
    bool is_full = same == state->records + SC_MOST_FINDINGS;
    if (is_full ? record->is_ended || record->changed_at <= chosen->changed_at
                : same < end && same->changed_at >= record->changed_at) {
        return false;
    }
    *(is_full ? chosen : same) = *record;
    state->count += same == end && !is_full;
    sc_findings_publish(findings);
    return true;
}

/* One visitor with odd headers may cost some URLs their hits, but not a route. */
static unsigned effect_on(const sc_findings_state *state, uint32_t subject)
{
    unsigned effect = 0;
    uint32_t urls = 0;
    uint16_t lone_network = 0;
    bool is_one_visitor = true;
    for (uint32_t i = 0; i < SC_MIN(state->count, SC_MOST_FINDINGS); i++) {
        const sc_finding_record *each = &state->records[i];
        bool is_header = sc_cause_is_header(each->cause);
        if (!each->is_ended && each->url == subject) {
            effect |= SC_EFFECT_TESTED | (is_header ? 0 : SC_EFFECT_BYPASS);
        } else if (!each->is_ended && each->route == subject && is_header) {
            effect |= 1U << each->cause;
        } else if (!each->is_ended && each->route == subject) {
            lone_network = urls++ == 0 ? each->lone_network : lone_network;
            is_one_visitor &= each->lone_network != 0 && each->lone_network == lone_network;
        }
    }
    return effect | (urls >= SC_URLS_OF_A_ROUTE && !is_one_visitor ? SC_EFFECT_BYPASS : 0);
}

static double worth_of(const void *table, uint32_t place)
{
    return SC_GET(((const sc_findings *)table)->effects[place]) != 0;
}

static void publish_effect(sc_findings *findings, uint32_t subject)
{
    if (sc_assoc_find(&findings->subjects, subject) == SC_NOWHERE) {
        uint32_t place = sc_assoc_choose(&findings->subjects, subject, worth_of, findings);
        SC_SET(findings->effects[place], effect_on(findings->state, subject));
        SC_SET(findings->subjects.ids[place], subject);
    }
}

/* Readers take no lock, so an effect that stands is never absent meanwhile. */
void sc_findings_publish(sc_findings *findings)
{
    sc_findings_state *state = findings->state;
    for (uint32_t place = 0; place < SUBJECTS; place++) {
        uint32_t subject = SC_GET(findings->subjects.ids[place]);
        if (subject != 0) {
            SC_SET(findings->effects[place], effect_on(state, subject));
            SC_SET(findings->subjects.ids[place],
                   SC_GET(findings->effects[place]) != 0 ? subject : 0);
        }
    }
    uint32_t standing = 0;
    for (uint32_t i = 0; i < SC_MIN(state->count, SC_MOST_FINDINGS); i++) {
        if (!state->records[i].is_ended) {
            standing++;
            publish_effect(findings, state->records[i].route);
            publish_effect(findings, state->records[i].url);
        }
    }
    SC_SET(state->standing, standing);
    SC_BUMP(state->edition, 1);
}

static void code_text(sc_wire *wire, char *text, size_t size)
{
    uint8_t length = (uint8_t)strnlen(text, size - 1);
    sc_wire_u8(wire, &length);
    wire->is_short |= length >= size;
    length = SC_MIN(length, size - 1);
    sc_wire_bytes(wire, text, length);
    text[length] = '\0';
}

bool sc_finding_code(sc_wire *wire, sc_finding_record *record)
{
    sc_wire_u32(wire, &record->route);
    sc_wire_u32(wire, &record->url);
    sc_wire_u8(wire, &record->cause);
    sc_wire_u8(wire, &record->difference);
    sc_wire_u32(wire, &record->kinds[0]);
    sc_wire_u32(wire, &record->kinds[1]);
    sc_wire_u16(wire, &record->lone_network);
    sc_wire_bool(wire, &record->is_protected);
    sc_wire_bool(wire, &record->is_ended);
    sc_wire_moment(wire, &record->found_at);
    sc_wire_moment(wire, &record->changed_at);
    sc_wire_u32(wire, &record->wrong);
    code_text(wire, record->host, sizeof record->host);
    code_text(wire, record->route_name, sizeof record->route_name);
    code_text(wire, record->target, sizeof record->target);
    code_text(wire, record->header, sizeof record->header);
    code_text(wire, record->excerpts[0], sizeof record->excerpts[0]);
    code_text(wire, record->excerpts[1], sizeof record->excerpts[1]);
    return !wire->is_short && record->route != 0 && record->url != 0 &&
           record->difference >= SC_PATH_STATUS && record->difference <= SC_PATH_BODY &&
           (sc_cause_is_header(record->cause) || record->cause == SC_CAUSE_ADDRESS ||
            record->cause == SC_CAUSE_UNKNOWN);
}
