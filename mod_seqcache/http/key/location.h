/* URLs in Location and Content-Location, seen from the request that they answer. */
#ifndef SC_HTTP_KEY_LOCATION_H
#define SC_HTTP_KEY_LOCATION_H

#include "http/key/key.h"

/* Resolves `reference` against `base`. Returns false if it leads to another host name or is no
 * HTTP URL. The query of `target` is whole: nothing is stripped for it. */
bool sc_location_resolve(apr_pool_t *pool, const sc_resource *base, const char *reference,
                         sc_resource *target);

/* Whether `reference` leads back to `base`, under any scheme or port. */
bool sc_location_is_self(apr_pool_t *pool, const sc_key_rules *rules, const sc_resource *base,
                         const char *reference);

/* Adds the parameters of `stripped` that `reference` lacks, if that stays within the site or
 * changes only its host. */
const char *sc_location_give_back(apr_pool_t *pool, const sc_resource *base, const char *reference,
                                  const char *stripped);

#endif
