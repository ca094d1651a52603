/* Rule-assisted replacement (Lan and Bressan): keeps the pages that rules lead to from where the
 * sessions are. Among pages that no rule leads to, it is LRU. */
#ifndef SC_POLICY_RAR_H
#define SC_POLICY_RAR_H

#include "policy/kind.h"

sc_ranker sc_rar_ranker(apr_pool_t *pool, const sc_policy_context *context);
void sc_rar_adjust_mining(const sc_policy_choice *choice, sc_mining *mining);

#endif
