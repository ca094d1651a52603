/* The resources that Speculation-Rules names. All that they say is in their URLs or in the
 * configuration, so they need no access rule, and are answered before any rewrite. */
#ifndef SC_HTTPD_SPECULATION_RESOURCE_H
#define SC_HTTPD_SPECULATION_RESOURCE_H

#include "httpd/request/context.h"

#define SC_RULES_PATH "/.well-known/seqcache-speculation"
#define SC_HOVER_RULES_URL SC_RULES_PATH "?hover"

/* The rules that name these paths, which are `count` strings in a row. */
const char *sc_rules_url_for(apr_pool_t *pool, const char *targets, size_t count);

/* A browser reads a page's rules only when it shows the page. These name nothing, and asking for
 * them tells the miner of the click that the prefetch has hidden. */
const char *sc_rules_url_of_use(sc_context *context, const request_rec *r);

/* The quick handler. */
int sc_rules_answer(request_rec *r, int is_lookup);

#endif
