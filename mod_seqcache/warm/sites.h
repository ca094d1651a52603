/* The virtual hosts whose sitemaps are read unasked, and when each is due. */
#ifndef SC_WARM_SITES_H
#define SC_WARM_SITES_H

#include "warm/url_list.h"

typedef struct {
    uint32_t id;         /* as in sc_page_facts */
    const char *sitemap; /* a URL, or SC_AUTO_SITEMAP */

    /* From the configuration, for as long as no browser has come. Zeroed if that does not tell. */
    sc_warm_base guess;

    /* Zeroed at first. */
    sc_time due_at;
    bool is_learned;
    bool has_pages;   /* its sitemap had, when it was last read */
    uint8_t failures; /* in a row */
} sc_warm_site;

typedef struct {
    sc_warm_site *all;
    size_t count;

    /* Zeroed at first. */
    sc_warm_site *current; /* whose list is being worked through, or NULL */
    bool is_misguided;     /* that list has a base that browsers do not use */
    sc_time resting_until;
    sc_time briefly_until; /* the same rest, had no reading been in vain */
    uint8_t vain_readings; /* in a row, after which no page was stored */
} sc_warm_sites;

/* Makes those due whose pages it knows how to ask for. */
void sc_warm_sites_start(sc_warm_sites *sites, apr_pool_t *scratch,
                         const sc_candidates *candidates);

/* Makes those due that have pages, but no sooner than the last reading allows. After a
 * purge that `is_large`, it says nothing that the last readings brought no page. */
void sc_warm_sites_note_purge(sc_warm_sites *sites, bool is_large, sc_time now);

/* Of a browser's request for an HTML page. */
void sc_warm_sites_note_visit(sc_warm_sites *sites, uint32_t id, sc_fetch_request request);

void sc_warm_sites_note_reading(sc_warm_sites *sites, sc_time duration, sc_time now);

/* The site that is due first. Its `due_at` may be SC_NEVER. NULL if there are no sites. */
sc_warm_site *sc_warm_sites_next(const sc_warm_sites *sites);

sc_url_list *sc_warm_sites_begin(sc_warm_sites *sites, sc_warm_site *site, apr_pool_t *pool,
                                 const sc_candidates *candidates, sc_time now);

void sc_warm_sites_end(sc_warm_sites *sites, const sc_url_list *list, bool has_stored, sc_time now);

#endif
