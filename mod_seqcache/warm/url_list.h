/* The URLs of one host that are still to be warmed, and the sitemaps that are still to be read for
 * more. It leaves the fetching to its caller. */
#ifndef SC_WARM_URL_LIST_H
#define SC_WARM_URL_LIST_H

#include "prefetch/fetcher.h"
#include "warm/orders.h"

/* In place of a sitemap's URL: those that robots.txt names. */
#define SC_AUTO_SITEMAP "auto"

#define SC_MAX_SITEMAPS 5000
#define SC_MAX_INDEX_DEPTH 3
#define SC_MAX_REDIRECTS 5

typedef struct sc_url_list sc_url_list;

typedef struct {
    size_t pages; /* that are known, and not yet taken */
    bool had_pages;
    bool has_sitemaps;   /* to read, so more may come */
    bool has_failed;     /* for a cause that may pass */
    const char *problem; /* the first, or NULL */
} sc_url_list_state;

/* It, and what `base` points to, must last as long as `pool`. */
sc_url_list *sc_url_list_make(apr_pool_t *pool, const sc_warm_base *base);

void sc_url_list_add_sitemap(sc_url_list *list, const char *url);

/* One a line. */
void sc_url_list_add_pages(sc_url_list *list, sc_span lines);

/* Returns false if none is to be read now. After true, sc_url_list_read must follow. */
bool sc_url_list_next_sitemap(sc_url_list *list, apr_pool_t *pool, sc_span *order);
void sc_url_list_read(sc_url_list *list, apr_pool_t *scratch, const sc_fetched *answer);

/* There must be a page. Returns as sc_warm_order_for, and `*url` is as it was given. */
sc_warm_outcome sc_url_list_next_page(sc_url_list *list, apr_pool_t *pool, const char **url,
                                      sc_span *order);

void sc_url_list_clear(sc_url_list *list);

sc_url_list_state sc_url_list_state_of(const sc_url_list *list);

#endif
