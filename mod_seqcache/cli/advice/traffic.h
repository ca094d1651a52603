/* The requests of the logs, held in memory so that settings can be tried on them. */
#ifndef SC_CLI_ADVICE_TRAFFIC_H
#define SC_CLI_ADVICE_TRAFFIC_H

#include "cli/common/request.h"

#include <apr_hash.h>
#include <apr_tables.h>

/* Requests past either are left out. */
#define SC_MOST_REQUESTS 1000000
#define SC_MOST_URL_BYTES (256 * SC_MIB)

/* The longest lifetime that is advised. A log cannot show how often a page changes. */
#define SC_LONGEST_LIFETIME SC_HOUR

typedef struct {
    const char *name;
    uint64_t requests;
    uint64_t heads;     /* of those: the module answers them from the cache */
    uint64_t cacheable; /* the next figures are of these */
    uint64_t cost;
    uint64_t repeats, repeated_cost; /* within the longest lifetime */
    uint64_t resized;                /* repeats that differed in size from the last */
    uint32_t first_bytes;
    bool has_many_sizes;
    bool is_personal; /* all its pages look so */
} sc_seen_route;

typedef struct {
    sc_span url;
    sc_span path, query; /* parts of that */
    sc_seen_route *route;
    sc_time made_at; /* 0 if it was never cacheable */
    uint32_t bytes;
    bool is_personal;
    bool is_cached; /* under the advice */
} sc_seen_page;

typedef struct {
    sc_time time;
    uint64_t session, former_session;
    const sc_seen_page *page;
    uint32_t bytes, cost;
    bool cacheable;
} sc_seen_request;

typedef struct {
    apr_pool_t *pool;
    apr_hash_t *routes, *pages;
    apr_array_header_t *requests;
    uint64_t url_bytes;
    uint64_t left_out;
    uint64_t cost; /* of all requests */
    const struct sc_pattern *personal_path, *personal_query;
} sc_traffic;

/* PCRE2 patterns for what looks like one visitor's page, or like an action. */
extern const char sc_personal_path[], sc_personal_query[];

sc_traffic *sc_traffic_make(apr_pool_t *pool);
void sc_traffic_add(void *state, const sc_request *request);

/* NOLINTBEGIN(bugprone-macro-parentheses): `at` is a name to declare. */
#define SC_EACH_ITEM(at, hash) \
    for (apr_hash_index_t *at = apr_hash_first(NULL, hash); at != NULL; at = apr_hash_next(at))
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
