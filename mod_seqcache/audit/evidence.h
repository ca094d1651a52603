/* For each cookie name, host and location: how often a request with that cookie got the stored
 * anonymous page, and how often another. Zeroed memory holds none. The caller holds the audit's
 * lock. */
#ifndef SC_AUDIT_EVIDENCE_H
#define SC_AUDIT_EVIDENCE_H

#include "base/text.h"
#include "learn/step.h"
#include "stats/counters.h"

#include <apr_tables.h>

#define SC_EVIDENCE_ROWS 1024
#define SC_EVIDENCE_HOST_SIZE 128

/* All of the first requests are compared, and then one in so many. */
#define SC_FIRST_COMPARISONS 20
#define SC_COMPARE_ONE_IN 16

/* Of one request. */
#define SC_MOST_COMPARED_COOKIES 16

typedef struct {
    char name[SC_COOKIE_NAME_SIZE];
    char location[SC_ROUTE_NAME_SIZE]; /* a path, folded as for a route */
    char host[SC_EVIDENCE_HOST_SIZE];
    uint32_t same, different;
    uint32_t unsure; /* of `different`: in the text, so it may have been noise */
} sc_evidence_row;

typedef struct {
    uint32_t ids[SC_EVIDENCE_ROWS];
    sc_evidence_row rows[SC_EVIDENCE_ROWS];
} sc_evidence;

typedef enum {
    SC_WAS_SAME,
    SC_WAS_DIFFERENT,
    SC_WAS_UNSURE,
} sc_cookie_result;

/* The personal cookies of one request. */
typedef struct {
    const char *host_name;
    uint32_t count;
    sc_span names[SC_MOST_COMPARED_COOKIES];
    bool are_secret[SC_MOST_COMPARED_COOKIES]; /* known to hold a session or a token */
    char location[SC_ROUTE_NAME_SIZE];
} sc_cookie_case;

/* Whether one of them has had fewer than the first comparisons. */
bool sc_evidence_is_short(const sc_evidence *evidence, const sc_cookie_case *cookies);

/* A difference is laid to the cookies that are secret or known to make one, or else to all. */
void sc_evidence_add(sc_evidence *evidence, const sc_cookie_case *cookies, sc_cookie_result result);

/* The location's pages have proved to have new noise, or an edit. Evidence that may rest on that
 * starts anew.
 */
void sc_evidence_drop_unsure(sc_evidence *evidence, const char *location);

/* An array of sc_evidence_row, by name, host and location. */
apr_array_header_t *sc_evidence_list(apr_pool_t *pool, const sc_evidence *evidence);

/* The rows of one host. */
apr_array_header_t *sc_evidence_of_host(const apr_array_header_t *rows, const char *host_name);

#endif
