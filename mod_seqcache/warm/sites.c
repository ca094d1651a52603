#include "warm/sites.h"

/* Reading sitemaps after purges takes at most one part in this many of the time. That
 * halves with each reading that brings nothing new. */
#define REST_PER_READING 50
#define MOST_HALVINGS 5
#define SHORTEST_READING (50 * SC_MILLISECOND)

/* The application may start later than httpd. The wait doubles each time. */
#define FIRST_RETRY_AFTER (5 * SC_SECOND)
#define MOST_RETRIES 6

static bool has_guess(const sc_warm_site *site)
{
    return site->guess.request.address != NULL;
}

void sc_warm_sites_start(sc_warm_sites *sites, apr_pool_t *scratch, const sc_candidates *candidates)
{
    for (sc_warm_site *site = sites->all; site < sites->all + sites->count; site++) {
        sc_warm_base base;
        bool is_known =
            has_guess(site) || sc_warm_base_of_site(scratch, candidates, site->id, 0, &base);
        site->due_at = is_known ? 0 : SC_NEVER;
    }
}

void sc_warm_sites_note_purge(sc_warm_sites *sites, bool is_large, sc_time now)
{
    sites->resting_until = is_large ? sites->briefly_until : sites->resting_until;
    for (sc_warm_site *site = sites->all; site < sites->all + sites->count; site++) {
        if (site->has_pages || site == sites->current) {
            site->due_at = SC_MIN(site->due_at, SC_MAX(now, sites->resting_until));
        }
    }
}

void sc_warm_sites_note_visit(sc_warm_sites *sites, uint32_t id, sc_fetch_request request)
{
    for (sc_warm_site *site = sites->all; site < sites->all + sites->count; site++) {
        if (site->id != id || site->is_learned) {
            continue;
        }
        site->is_learned = true;
        request.target = "/";
        if (!has_guess(site) ||
            sc_warm_request_hash(&request) != sc_warm_request_hash(&site->guess.request)) {
            site->due_at = 0;
            sites->is_misguided |= site == sites->current;
        }
    }
}

void sc_warm_sites_note_reading(sc_warm_sites *sites, sc_time duration, sc_time now)
{
    sc_time rest = REST_PER_READING * SC_MAX(duration, SHORTEST_READING);
    sites->resting_until = SC_MAX(sites->resting_until, now) + (rest << sites->vain_readings);
    sites->briefly_until = SC_MAX(sites->briefly_until, now) + rest;
}

sc_warm_site *sc_warm_sites_next(const sc_warm_sites *sites)
{
    sc_warm_site *first = NULL;
    for (sc_warm_site *site = sites->all; site < sites->all + sites->count; site++) {
        first = first == NULL || site->due_at < first->due_at ? site : first;
    }
    return first;
}

sc_url_list *sc_warm_sites_begin(sc_warm_sites *sites, sc_warm_site *site, apr_pool_t *pool,
                                 const sc_candidates *candidates, sc_time now)
{
    sc_warm_base base = site->guess;
    site->is_learned = sc_warm_base_of_site(pool, candidates, site->id, now, &base);
    site->due_at = SC_NEVER;
    sites->current = site;
    sites->is_misguided = false;
    sc_url_list *list = sc_url_list_make(pool, &base);
    if (site->is_learned || has_guess(site)) {
        sc_url_list_add_sitemap(list, site->sitemap);
    }
    return list;
}

void sc_warm_sites_end(sc_warm_sites *sites, const sc_url_list *list, bool has_stored, sc_time now)
{
    sc_warm_site *site = sites->current;
    sc_url_list_state state = sc_url_list_state_of(list);
    bool has_failed = state.has_failed;
    site->has_pages = state.had_pages || (has_failed && site->has_pages);
    sites->vain_readings =
        has_stored ? 0 : SC_MIN(sites->vain_readings + state.had_pages, MOST_HALVINGS);
    site->failures = has_failed ? SC_MIN(site->failures, MOST_RETRIES) + 1 : 0;
    if (has_failed && site->failures <= MOST_RETRIES) {
        site->due_at = SC_MIN(site->due_at, now + (FIRST_RETRY_AFTER << (site->failures - 1)));
    }
    sites->current = NULL;
    sites->is_misguided = false;
}
