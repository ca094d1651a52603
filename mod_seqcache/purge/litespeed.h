/* The grammar of X-LiteSpeed-Purge. */
#ifndef SC_PURGE_LITESPEED_H
#define SC_PURGE_LITESPEED_H

#include "purge/purge.h"

/* Adds what the field asks of shared pages to the purges, of which the second is the soft one. The
 * queries of their URLs are as written. */
void sc_litespeed_purge_parse(apr_pool_t *pool, const char *field, sc_purge *hard, sc_purge *soft);

#endif
