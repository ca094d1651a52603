/* What `seqcache advise` works out, in three steps, and its two forms. */
#ifndef SC_CLI_ADVICE_ADVICE_H
#define SC_CLI_ADVICE_ADVICE_H

#include "cli/advice/traffic.h"
#include "cli/common/command.h"
#include "cli/replay/simulation.h"

#include <stdio.h>

typedef struct {
    const sc_seen_route *route;
    const char *pattern;             /* for its paths */
    apr_array_header_t *idle_params; /* of patterns for names that seem not to name the page */
} sc_location;

/* A route that is left uncached. Its name is of plain characters. */
typedef struct {
    const char *name, *why;
} sc_omission;

typedef struct {
    uint64_t value; /* a size or a lifetime */
    sc_simulation_result result;
} sc_setting_trial;

typedef struct {
    sc_traffic *traffic;
    double pack_ratio;
    apr_array_header_t *locations; /* the most saving first */
    apr_array_header_t *omissions; /* the busiest ones */
    uint64_t other_routes;         /* that are on neither list */

    apr_array_header_t *lifetimes, *sizes; /* of trials */
    sc_time lifetime;
    uint64_t enough_size, size;
    sc_simulation_result plain, prefetching;
    bool prefetches;
} sc_advice;

/* advise.c */
extern const sc_command sc_advise_command;

/* locations.c. It also sets `is_cached` of each page. */
void sc_advise_locations(apr_pool_t *pool, sc_advice *advice);

/* ignored_params.c */
void sc_advise_parameters(apr_pool_t *pool, sc_advice *advice);

/* size_and_lifetime.c. Returns false if memory is short. */
bool sc_advise_settings(apr_pool_t *pool, sc_advice *advice);

/* print_config.c */
const char *sc_advice_config(apr_pool_t *pool, const sc_advice *advice);

/* print_html.c */
void sc_advice_print_html(apr_pool_t *pool, const sc_advice *advice, FILE *out);

static inline double sc_share(uint64_t part, uint64_t whole)
{
    return whole == 0 ? 0 : (double)part / (double)whole;
}

static inline double sc_saved_share(const sc_simulation_result *result)
{
    return sc_share(result->uncached_time - result->waited_time, result->uncached_time);
}

#endif
