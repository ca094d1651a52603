/* Which responses ask to be assembled from fragments. */
#ifndef SC_HTTP_SURROGATE_H
#define SC_HTTP_SURROGATE_H

#include "http/fields/cache_control.h"
#include "http/key/key_rules.h"

#include <apr_tables.h>

#define SC_SURROGATE_CAPABILITY SC_SURROGATE_DEVICE "=\"ESI/1.0\""

/* Whether the headers, of one table or all, say that the body has ESI tags. */
bool sc_asks_for_esi(apr_pool_t *pool, const sc_key_rules *rules, const apr_table_t *headers);

/* Whether the settings take a response of this type for one that asks. */
bool sc_is_parsed_unasked(const sc_key_rules *rules, const char *content_type);

#endif
