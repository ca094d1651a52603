/* Confirmed differences, and what they mean for a request. Zeroed memory holds none.
 *
 * The caller holds the audit's lock, but for sc_findings_effect. */
#ifndef SC_AUDIT_FINDINGS_H
#define SC_AUDIT_FINDINGS_H

#include "audit/doubt.h"
#include "base/assoc_table.h"
#include "base/wire.h"
#include "learn/step.h"

#define SC_MOST_FINDINGS 256

/* So many URLs with findings that no header explains send their whole route past the cache. */
#define SC_URLS_OF_A_ROUTE 5

/* Texts are cut to these, with their NUL. */
#define SC_FINDING_HOST_SIZE 128
#define SC_FINDING_URL_SIZE 256
#define SC_FINDING_HEADER_SIZE 48
#define SC_EXCERPT_SIZE 101

typedef struct {
    uint32_t route, url; /* hashes that are the same on every server, and never 0 */
    uint8_t cause;       /* an sc_trait, SC_CAUSE_ADDRESS or SC_CAUSE_UNKNOWN */
    uint8_t difference;  /* from SC_PATH_STATUS to SC_PATH_BODY */
    uint32_t kinds[2];   /* of two visitors who got different pages: see sc_finding_kind */

    /* The one network of the visitors who got the second page, if they may have asked for that
     * with odd headers. Else 0. */
    uint16_t lone_network;

    bool is_protected; /* it was found under Protect */
    bool is_ended;     /* dismissed or lifted, which other servers have to hear of */
    sc_time found_at, changed_at;
    uint32_t wrong; /* pages that would have been wrong on this server, under Shadow */
    char host[SC_FINDING_HOST_SIZE], route_name[SC_ROUTE_NAME_SIZE], target[SC_FINDING_URL_SIZE];
    char header[SC_FINDING_HEADER_SIZE];
    char excerpts[2][SC_EXCERPT_SIZE];

    /* The latest test of each kind, and how many in a row have found both pages alike. */
    sc_time tested_at[2];
    uint64_t digests[2];
    uint8_t agreements;
} sc_finding_record;

/* What the findings mean for one route or URL. */
typedef enum {
    SC_EFFECT_TRAITS = (1 << SC_TRAITS) - 1, /* a bit for each that its pages differ by */
    SC_EFFECT_BYPASS = 1 << SC_TRAITS,
    SC_EFFECT_TESTED = 2 << SC_TRAITS, /* a finding is tested again on this URL */
} sc_effect;

typedef struct {
    _Atomic uint32_t standing; /* findings that have not ended */
    _Atomic uint32_t edition;
    uint32_t count;
    sc_finding_record records[SC_MOST_FINDINGS];
} sc_findings_state;

typedef struct {
    sc_findings_state *state;
    sc_assoc_table subjects; /* routes and URLs */
    _Atomic uint32_t *effects;
} sc_findings;

void sc_findings_place(sc_findings *findings, sc_arena *arena);

/* The sc_effects for a route or a URL. */
unsigned sc_findings_effect(const sc_findings *findings, uint32_t subject);

/* Equal for two findings only if one replaces the other. */
uint32_t sc_finding_id(const sc_finding_record *record);

uint32_t sc_finding_kind(const sc_visitor *visitor, unsigned cause);

/* Returns false if one with its id is as new. The oldest makes room: first those that have ended,
 * then those of headers.
 */
bool sc_findings_put(sc_findings *findings, const sc_finding_record *record);

/* Works the effects out anew. */
void sc_findings_publish(sc_findings *findings);

/* The form in the state file and in Redis. Returns false if what was read is no finding. */
bool sc_finding_code(sc_wire *wire, sc_finding_record *record);

#endif
