/* KP-LRU and KP-GDSF: LRU and GDSF, corrected by how likely a page's route is to be asked for
 * within k steps of the routes that are in the cache. */
#ifndef SC_POLICY_KP_H
#define SC_POLICY_KP_H

#include "policy/kind.h"

sc_ranker sc_kp_lru_ranker(apr_pool_t *pool, const sc_policy_context *context);
sc_ranker sc_kp_gdsf_ranker(apr_pool_t *pool, const sc_policy_context *context);
void sc_kp_adjust_mining(const sc_policy_choice *choice, sc_mining *mining);

#endif
