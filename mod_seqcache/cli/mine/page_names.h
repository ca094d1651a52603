/* The URLs of the pages in the rules, which themselves hold only numbers. */
#ifndef SC_CLI_MINE_PAGE_NAMES_H
#define SC_CLI_MINE_PAGE_NAMES_H

#include "learn/rules.h"

#include <apr_pools.h>

typedef struct sc_page_names sc_page_names;

/* Memory is bounded by that of `rules`: now and then, pages that they do not know are dropped. */
sc_page_names *sc_page_names_make(apr_pool_t *pool, const sc_rules *rules);

/* Returns the URL's page, which is never 0. */
uint32_t sc_page_names_add(sc_page_names *names, sc_span url);

/* NULL if it is unknown. Valid until the next addition. */
const char *sc_page_names_find(const sc_page_names *names, uint32_t page);

#endif
