/* What the audit knows, in a block of shared memory of its own.
 *
 * One lock guards all changes. A hit reads what it needs without it, unless its page is in doubt.
 * Without the lock nothing is learned, and findings go on acting. */
#ifndef SC_AUDIT_AUDIT_H
#define SC_AUDIT_AUDIT_H

#include "audit/evidence.h"
#include "audit/findings.h"
#include "audit/kinds.h"
#include "base/lock.h"

/* Raise the number with any change to what lies in the block. */
#define SC_AUDIT_LAYOUT "seqcache audit 1"

/* Routes beyond these, while all are in use, share one allowance and one set of noise. */
#define SC_AUDITED_ROUTES 512
#define SC_MOST_DOUBTS 256
#define SC_DOUBT_LASTS SC_HOUR
#define SC_OUTDATED_PAGES 8

/* Of each trait that a route is keyed by, so many classes have variants of their own. */
#define SC_KEYED_CLASSES 16

/* A route's credit for checks is counted in these parts of one. */
#define SC_ONE_CHECK 1000000

typedef enum {
    SC_AUDIT_OFF,
    SC_AUDIT_SHADOW,
    SC_AUDIT_REPORT,
    SC_AUDIT_PROTECT,
} sc_audit_mode;

typedef struct {
    uint32_t mode; /* an sc_audit_mode */
    double budget; /* checks for each hit */
} sc_audit_rules;

typedef struct {
    _Atomic int64_t credit, debt; /* for samples; of the checks that doubts have called for */
    _Atomic sc_time used_at;
    _Atomic sc_time doubted_until; /* none of its pages is in doubt after this */
    _Atomic bool wants_baseline;   /* a cookie is blamed for what may be noise */
    /* The hour of the last use, and the class. */
    _Atomic uint32_t keyed[SC_TRAITS][SC_KEYED_CLASSES];
    sc_kinds kinds;
    sc_noise noise;
} sc_audit_route;

/* A stored page that the application had changed with no purge. */
typedef struct {
    sc_time found_at;
    char host[SC_FINDING_HOST_SIZE], target[SC_FINDING_URL_SIZE];
} sc_outdated_page;

typedef struct {
    sc_lock lock;
    sc_evidence evidence;
    sc_outdated_page outdated[SC_OUTDATED_PAGES]; /* the latest first */
} sc_audit_state;

/* Each process has its own, pointing into the block. */
typedef struct {
    sc_audit_state *state;
    sc_findings findings;
    sc_assoc_table route_ids, doubt_ids;
    sc_audit_route *routes; /* the last is for all that have no place */
    sc_doubt *doubts;
} sc_audit;

void sc_audit_place(sc_audit *audit, sc_arena *arena);

/* Prepares zeroed memory, once, before it is shared. */
bool sc_audit_format(sc_audit *audit);

/* Returns false if the lock cannot be had. */
bool sc_audit_take(sc_audit *audit);
void sc_audit_release(sc_audit *audit);

/* Hashes that are the same on every server. */
uint32_t sc_audit_route_id(const char *host_name, uint32_t route);
uint32_t sc_audit_url_id(sc_span resource);

/* Takes the lock if it has to make a place for the route. */
sc_audit_route *sc_audit_route_of(sc_audit *audit, uint32_t route, sc_time now);

/* For these the caller holds the lock. NULL if the page is not in doubt. */
sc_doubt *sc_audit_doubt_of(sc_audit *audit, uint32_t page, sc_time now);
sc_doubt *sc_audit_open_doubt(sc_audit *audit, uint32_t page, uint32_t route, sc_time now);
void sc_audit_close_doubt(sc_audit *audit, const sc_doubt *doubt);

/* Takes in a finding or its end, and has the kinds of its route checked anew. Returns false if that
 * is no news. The caller holds the lock. */
bool sc_audit_put(sc_audit *audit, const sc_finding_record *record);

/* Ends the finding with that id, or all if it is NULL, of one host or, for NULL, of all. Returns
 * how many, or -1 without the lock. */
int sc_audit_dismiss(sc_audit *audit, const char *host_name, const uint32_t *id, sc_time now);

/* A copy, for reports. Arrays of sc_finding_record, also ended ones, and of sc_evidence_row. */
typedef struct {
    apr_array_header_t *findings, *evidence;
    sc_outdated_page outdated[SC_OUTDATED_PAGES];
    uint32_t doubts;
} sc_audit_view;

/* `audit` may be NULL. It reads on without the lock if that cannot be had. */
sc_audit_view sc_audit_view_of(apr_pool_t *pool, sc_audit *audit, sc_time now);

#endif
