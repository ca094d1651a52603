#include "records/trust.h"

#include "base/hash.h"
#include "base/seqlock.h"

#include <apr_strings.h>
#include <string.h>

#define SCORE_SETS 4096
#define SCORE_WAYS 4
#define MOST_DOUBLINGS 6

/* The low half of a hash chooses the set. A cell holds its high bits, and a score in a byte. */
#define SCORE_BYTE 0xffULL
#define AGREED 1
#define URL_DIFFERED (-1)
#define PAIRING_DIFFERED (1 - SC_CHECKS_TO_RETURN)

typedef struct sc_rule_record {
    _Alignas(SC_CACHE_LINE) _Atomic uint32_t agreements; /* since it was last turned off */
    _Atomic uint32_t penalty; /* agreements that it needs beyond SC_FIRST_CHECKS */
    _Atomic uint32_t strikes; /* times that it was turned off */
    _Atomic uint32_t unchecked, cost;
    _Atomic sc_time differed_at;
    _Atomic uint64_t failed_url;
    _Atomic uint64_t derived, checks, mismatches;
    char difference[SC_DIFFERENCE_SIZE];
} sc_rule_record;

const char *const sc_rule_statuses[] = {
    [SC_RULE_CHECKING] = "checking", [SC_RULE_ON] = "on", [SC_RULE_OFF] = "off"};

void sc_trust_place(sc_trust *trust, sc_arena *arena, uint32_t rules)
{
    trust->rules = rules;
    trust->records = sc_arena_take(arena, rules, sizeof *trust->records);
    trust->scores = sc_arena_take(arena, SCORE_SETS * SCORE_WAYS, sizeof *trust->scores);
}

/* The hash's own cell, or else the one that it would take: bad scores are the last to go. */
static _Atomic uint64_t *cell_for(const sc_trust *trust, uint64_t hash)
{
    _Atomic uint64_t *set = &trust->scores[sc_reduce((uint32_t)hash, SCORE_SETS) * SCORE_WAYS];
    _Atomic uint64_t *spare = &set[(hash >> 32) % SCORE_WAYS];
    for (size_t way = 0; way < SCORE_WAYS; way++) {
        uint64_t cell = SC_GET(set[way]);
        if (((cell ^ hash) & ~SCORE_BYTE) == 0) {
            return &set[way];
        }
        if (cell == 0 || ((int8_t)SC_GET(*spare) < 0 && (int8_t)cell >= 0)) {
            spare = &set[way];
        }
    }
    return spare;
}

static int score_of(const sc_trust *trust, uint64_t hash)
{
    uint64_t cell = SC_GET(*cell_for(trust, hash));
    return ((cell ^ hash) & ~SCORE_BYTE) == 0 ? (int8_t)cell : 0;
}

static void set_score(sc_trust *trust, uint64_t hash, int score)
{
    SC_SET(*cell_for(trust, hash), (hash & ~SCORE_BYTE) | (uint8_t)score);
}

static int pairing_score(const sc_trust *trust, const sc_use *use)
{
    return use->pairing == 0 ? AGREED : score_of(trust, use->pairing);
}

/* A pairing that has differed is not tried again with that copy of its source. */
static uint64_t copy_of(const sc_use *use)
{
    return sc_mix(use->pairing + (uint64_t)use->source_begun_at);
}

static bool is_on(const sc_rule_record *rule)
{
    return SC_GET(rule->agreements) >= SC_FIRST_CHECKS + SC_GET(rule->penalty);
}

sc_use_standing sc_trust_standing(const sc_trust *trust, const sc_use *use)
{
    int score = pairing_score(trust, use);
    if (use->source_begun_at < SC_GET(trust->records[use->rule].differed_at) ||
        (score < 0 && score_of(trust, copy_of(use)) < 0)) {
        return SC_USE_POINTLESS;
    }
    if (score < 0 || score_of(trust, use->url) < 0) {
        return SC_USE_SUSPECT;
    }
    return score < AGREED ? SC_USE_UNPROVEN : SC_USE_PROVEN;
}

static bool is_due_for_check(uint64_t unchecked)
{
    return unchecked % SC_USES_PER_CHECK == SC_USES_PER_CHECK - 1;
}

bool sc_trust_would_allow(const sc_trust *trust, const sc_use *use)
{
    const sc_rule_record *rule = &trust->records[use->rule];
    return is_on(rule) && sc_trust_standing(trust, use) == SC_USE_PROVEN &&
           !is_due_for_check(SC_GET(rule->unchecked));
}

bool sc_trust_allows(sc_trust *trust, const sc_use *use)
{
    sc_rule_record *rule = &trust->records[use->rule];
    if (!is_on(rule) || sc_trust_standing(trust, use) != SC_USE_PROVEN ||
        is_due_for_check(SC_ADD(rule->unchecked, 1))) {
        return false;
    }
    SC_ADD(rule->derived, 1);
    return true;
}

/* If the URL that failed agrees, its data had changed, and the rule was not at fault. */
bool sc_trust_agree(sc_trust *trust, const sc_use *use, uint32_t cost)
{
    sc_rule_record *rule = &trust->records[use->rule];
    uint32_t usual_cost = SC_GET(rule->cost);
    SC_SET(rule->cost, usual_cost == 0 ? cost : usual_cost - usual_cost / 4 + cost / 4);
    SC_ADD(rule->checks, 1);
    if (sc_trust_standing(trust, use) == SC_USE_POINTLESS) {
        return false;
    }
    bool was_on = is_on(rule);
    if (use->pairing != 0) {
        set_score(trust, use->pairing, SC_MIN(pairing_score(trust, use) + 1, AGREED));
    }
    if (score_of(trust, use->url) < 0) {
        set_score(trust, use->url, 0);
    }
    if (use->url == SC_GET(rule->failed_url)) {
        SC_SET(rule->penalty, 0);
    }
    SC_ADD(rule->agreements, SC_GET(rule->agreements) < INT32_MAX);
    return !was_on && is_on(rule) && SC_GET(rule->strikes) > 0;
}

bool sc_trust_differ(sc_trust *trust, const sc_use *use, const char *difference, sc_time now)
{
    sc_rule_record *rule = &trust->records[use->rule];
    bool has_agreed = SC_ADD(rule->checks, 1) > SC_ADD(rule->mismatches, 1);
    apr_cpystrn(rule->difference, difference, sizeof rule->difference);
    set_score(trust, use->url, URL_DIFFERED);
    if (pairing_score(trust, use) < AGREED) {
        set_score(trust, use->pairing, PAIRING_DIFFERED);
        set_score(trust, copy_of(use), URL_DIFFERED);
        if (has_agreed || use->is_personal) {
            return false;
        }
    }
    bool was_off = SC_GET(rule->strikes) > 0 && !is_on(rule);
    uint32_t strikes = was_off ? SC_GET(rule->strikes) - 1 : SC_ADD(rule->strikes, 1);
    SC_SET(rule->penalty,
           (SC_CHECKS_TO_RETURN << SC_MIN(strikes, MOST_DOUBLINGS)) - SC_FIRST_CHECKS);
    SC_SET(rule->agreements, 0);
    SC_SET(rule->differed_at, now);
    SC_SET(rule->failed_url, use->url);
    return !was_off;
}

uint32_t sc_trust_cost(const sc_trust *trust, uint32_t rule)
{
    return SC_GET(trust->records[rule].cost);
}

sc_rule_report sc_trust_report(const sc_trust *trust, uint32_t number)
{
    const sc_rule_record *rule = &trust->records[number];
    sc_rule_report report = {is_on(rule)                 ? SC_RULE_ON
                             : SC_GET(rule->strikes) > 0 ? SC_RULE_OFF
                                                         : SC_RULE_CHECKING,
                             SC_GET(rule->derived), SC_GET(rule->checks), SC_GET(rule->mismatches),
                             .cost = SC_GET(rule->cost)};
    SC_RACY_READS_BEGIN();
    memcpy(report.difference, rule->difference, sizeof report.difference - 1);
    SC_RACY_READS_END();
    return report;
}
