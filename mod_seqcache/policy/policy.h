/* The table of eviction policies, and how one is named. */
#ifndef SC_POLICY_POLICY_H
#define SC_POLICY_POLICY_H

#include "policy/kind.h"

#define SC_DEFAULT_POLICY "seq"

extern const sc_option sc_no_options[];

/* Returns NULL, or a message that names the fault and what is allowed. */
const char *sc_policy_parse(apr_pool_t *pool, const char *text, sc_policy_choice *choice);

/* The same, with more kinds: a list that ends in one without a name. */
const char *sc_policy_parse_among(apr_pool_t *pool, const char *text, const sc_policy_kind *more,
                                  sc_policy_choice *choice);

#endif
