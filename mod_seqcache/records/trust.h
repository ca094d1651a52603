/* Which derived answers may be served, and which must be checked against the application's.
 *
 * A rule earns trust by agreeing with the application. So does each pairing of a kind of request
 * with a kind of source, since a rule that holds for /books need not hold for /books?lang=de.
 * It all lies in shared memory, without locks; zeroed memory trusts nothing. */
#ifndef SC_RECORDS_TRUST_H
#define SC_RECORDS_TRUST_H

#include "base/arena.h"

#define SC_FIRST_CHECKS 5
#define SC_USES_PER_CHECK 50

/* Agreements that turn a rule on again. They double with each time that it was turned off. */
#define SC_CHECKS_TO_RETURN 20

/* With the NUL. */
#define SC_DIFFERENCE_SIZE 240

typedef struct {
    uint32_t rules;
    struct sc_rule_record *records;
    _Atomic uint64_t *scores;
} sc_trust;

/* One derived answer. */
typedef struct {
    uint32_t rule;
    uint64_t pairing, url; /* hashes; a pairing of 0 needs no check of its own */
    sc_time source_begun_at;
    bool is_personal;
} sc_use;

/* From the worst to the best. */
typedef enum {
    SC_USE_POINTLESS, /* the source has differed, or may hold data that has changed since */
    SC_USE_SUSPECT,   /* its pairing or its URL has differed before */
    SC_USE_UNPROVEN,
    SC_USE_PROVEN,
} sc_use_standing;

typedef enum {
    SC_RULE_CHECKING,
    SC_RULE_ON,
    SC_RULE_OFF,
} sc_rule_status;

typedef struct {
    sc_rule_status state;
    uint64_t derived, checks, mismatches;
    uint32_t cost; /* of the application's answers, in microseconds */
    char difference[SC_DIFFERENCE_SIZE];
} sc_rule_report;

void sc_trust_place(sc_trust *trust, sc_arena *arena, uint32_t rules);

sc_use_standing sc_trust_standing(const sc_trust *trust, const sc_use *use);

/* Counts a use, and returns whether it may be served. If not, it should be checked. */
bool sc_trust_allows(sc_trust *trust, const sc_use *use);

/* The same, and counts nothing. */
bool sc_trust_would_allow(const sc_trust *trust, const sc_use *use);

/* Returns whether that has turned the rule on again. */
bool sc_trust_agree(sc_trust *trust, const sc_use *use, uint32_t cost);

/* Returns whether that has turned the rule off. Otherwise it was off, or only the pairing is. */
bool sc_trust_differ(sc_trust *trust, const sc_use *use, const char *difference, sc_time now);

uint32_t sc_trust_cost(const sc_trust *trust, uint32_t rule);
sc_rule_report sc_trust_report(const sc_trust *trust, uint32_t number);

extern const char *const sc_rule_statuses[];

#endif
