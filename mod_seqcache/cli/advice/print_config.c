/* The advice as a configuration. Of the log's text, only plain names and quoted patterns get in. */
#include "base/text.h"
#include "cli/advice/advice.h"
#include "cli/input/layout/facts.h"

#include <apr_strings.h>
#include <string.h>

static void add_expectation(sc_text *out, const sc_advice *advice)
{
    const sc_simulation_result *result = advice->prefetches ? &advice->prefetching : &advice->plain;
    sc_text_addf(
        out,
        "#\n# Expected hit ratio: %.2f, of %" APR_UINT64_T_FMT
        " requests for the locations below.\n"
        "# Expected saving: %.0f%% of the waiting for those, and %.0f%% of that for all pages.\n"
        "# Logins, cookies and the application's Cache-Control may lower both.\n",
        sc_share(result->hits, result->requests), result->requests, 100 * sc_saved_share(result),
        100 * sc_share(result->uncached_time - result->waited_time, advice->traffic->cost));
    if (advice->traffic->cost == (uint64_t)advice->traffic->requests->nelts * SC_ASSUMED_COST) {
        sc_text_add(out, "# The log has no %D, so the cost of each page below is a guess.\n");
    }
}

static void add_trials(sc_text *out, const char *title, const apr_array_header_t *trials,
                       bool are_sizes)
{
    sc_text_addf(out, "# Waiting saved by %s:", title);
    for (int i = 0; i < trials->nelts; i++) {
        const sc_setting_trial *trial = &APR_ARRAY_IDX(trials, i, sc_setting_trial);
        sc_text_addf(out, "%s %s %.0f%%",
                     i == 0       ? ""
                     : i % 6 == 0 ? ",\n#"
                                  : ",",
                     are_sizes ? sc_format_size(out->pool, trial->value)
                               : sc_format_time(out->pool, (sc_time)trial->value),
                     100 * sc_saved_share(&trial->result));
    }
    sc_text_add(out, ".\n");
}

static void add_settings(sc_text *out, const sc_advice *advice)
{
    apr_pool_t *pool = out->pool;
    sc_text_add(out, "\n");
    if (advice->pack_ratio > 1) {
        sc_text_addf(out, "# These sizes count on a pack ratio of %g.\n", advice->pack_ratio);
    }
    add_trials(out, "size", advice->sizes, true);
    sc_text_addf(
        out,
        "# %s is enough for this traffic; the rest is room to grow. Keep this line outside any\n"
        "# VirtualHost. Move all below it into the site's own, if the server has other "
        "sites.\nSeqCacheSize %s\n\n",
        sc_format_size(pool, advice->enough_size), sc_format_size(pool, advice->size));
    add_trials(out, "lifetime", advice->lifetimes, false);
    sc_text_addf(
        out,
        "# A change to a page may take this long to show, unless you purge it.\nSeqCacheTTL %s\n\n",
        sc_format_time(pool, advice->lifetime));
    sc_text_addf(out,
                 "# Prefetch would leave %.0f%% of the remaining waiting, for %.0f%% of the "
                 "application's time,\n"
                 "# so it %s.\nSeqCachePrefetch %s\n",
                 100 * sc_share(advice->prefetching.waited_time, advice->plain.waited_time),
                 100 * sc_share(advice->prefetching.backend_time, advice->plain.backend_time),
                 advice->prefetches ? "pays" : "does not pay", advice->prefetches ? "On" : "Off");
    sc_text_add(out, "\n# Checks now and then that visitors who share a page would get the same "
                     "one, and acts if not.\n"
                     "SeqCacheAudit Protect\n");
}

static void add_location(sc_text *out, const sc_location *location)
{
    const sc_seen_route *route = location->route;
    sc_text_addf(out,
                 "\n# %s: %" APR_UINT64_T_FMT
                 " requests of %.0f ms on average, %.0f%% for a page of the last hour.\n",
                 route->name, route->cacheable,
                 sc_share(route->cost, route->cacheable) / SC_MILLISECOND,
                 100 * sc_share(route->repeats, route->cacheable));
    if (2 * route->resized > route->repeats) {
        sc_text_add(
            out,
            "# Take care: one URL has many sizes here, so the page may differ between visitors.\n");
    }
    if (strchr(route->name, '*') != NULL) {
        sc_text_add(out, "# The * covers any name there, also those that the log lacks or that are "
                         "listed below.\n");
    }
    sc_text_addf(out, "<LocationMatch \"%s\">\n    SeqCache On\n", location->pattern);
    if (location->idle_params->nelts > 0) {
        sc_text_addf(
            out,
            "    # Pages have the same size whatever these say. If they are the same page, add:\n"
            "    #SeqCacheIgnoreParams %s\n",
            apr_array_pstrcat(out->pool, location->idle_params, ' '));
    }
    sc_text_add(out, "</LocationMatch>\n");
}

static void add_guards(sc_text *out)
{
    sc_text_addf(out,
                 "\n# What looks like one visitor's page, or like an action, stays uncached. Keep "
                 "these last.\n"
                 "<LocationMatch \"%s\">\n    SeqCache Off\n</LocationMatch>\n"
                 "SeqCacheBypassIf \"%%{QUERY_STRING} =~ /%s/\"\n",
                 sc_personal_path, sc_personal_query);
    sc_text_add(
        out,
        "\n# A visitor with any other cookie gets only pages that the application marks as "
        "public. The\n"
        "# dashboard names the cookies that cost hits, each with a remedy. Ignoring one that the\n"
        "# application sets, such as a session's, breaks logins, carts and forms.\n");
}

static void add_omissions(sc_text *out, const sc_advice *advice)
{
    sc_text_add(out, advice->omissions->nelts > 0 || advice->other_routes > 0
                         ? "\n# Given no location:\n"
                         : "");
    for (int i = 0; i < advice->omissions->nelts; i++) {
        const sc_omission *omission = &APR_ARRAY_IDX(advice->omissions, i, sc_omission);
        sc_text_addf(out, "#   %s: %s.\n", omission->name, omission->why);
    }
    if (advice->other_routes > 0) {
        sc_text_addf(out, "#   Routes that are rarer, or have odd names: %" APR_UINT64_T_FMT ".\n",
                     advice->other_routes);
    }
}

const char *sc_advice_config(apr_pool_t *pool, const sc_advice *advice)
{
    sc_text out = {.pool = pool};
    sc_text_addf(&out, "# From seqcache advise, on %d requests for pages.\n",
                 advice->traffic->requests->nelts);
    if (advice->locations->nelts == 0) {
        sc_text_add(&out, "# Nothing in them is worth caching. A longer log may show more.\n");
    } else {
        sc_text_add(&out, "# A log cannot show that a page is the same for all anonymous visitors: "
                          "check each location.\n");
        add_expectation(&out, advice);
        add_settings(&out, advice);
        for (int i = 0; i < advice->locations->nelts; i++) {
            add_location(&out, &APR_ARRAY_IDX(advice->locations, i, sc_location));
        }
        add_guards(&out);
    }
    add_omissions(&out, advice);
    return sc_text_string(&out);
}
