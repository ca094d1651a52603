/* An answer of GET /explain, as text for people. */
#ifndef SC_CLI_ADMIN_EXPLAIN_REPORT_H
#define SC_CLI_ADMIN_EXPLAIN_REPORT_H

#include <apr_pools.h>
#include <jansson.h>

/* To stdout. Nothing in it can steer the terminal. */
void sc_explanation_print(apr_pool_t *pool, const json_t *answer);

#endif
