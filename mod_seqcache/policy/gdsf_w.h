/* GDSF corrected by W, the requests predicted for a page (Gil and Orski). */
#ifndef SC_POLICY_GDSF_W_H
#define SC_POLICY_GDSF_W_H

#include "policy/kind.h"

#define SC_LARGEST_P 1000
#define SC_LARGEST_Q 4

sc_ranker sc_gdsf_w_ranker(apr_pool_t *pool, const sc_policy_context *context);
sc_trainer sc_gdsf_w_trainer(apr_pool_t *pool, const sc_policy_context *context);
void sc_gdsf_w_adjust_mining(const sc_policy_choice *choice, sc_mining *mining);

#endif
