/* The k-step cacheable transition probability graph, and the matrix arithmetic behind it.
 * Matrices are square, by rows. */
#ifndef SC_KCTPG_H
#define SC_KCTPG_H

#include "base/basics.h"

/* `product` = `left` × `right`. Quick where `left` is sparse. */
void sc_matrix_multiply(const double *left, const double *right, uint32_t nodes,
                        double *restrict product);

/* The sum of the powers 1 to `k` of `matrix`. `scratch` has room for one matrix. */
void sc_matrix_sum_powers(const double *matrix, uint32_t nodes, uint32_t k, double *restrict sum,
                          double *restrict scratch);

/* The sum of the powers 1 to `k` of TPG(1), with values under `noise` cleared before and after and
 * no renormalising, and with zeros in the rows and columns of routes that are not cacheable.
 * Overwrites `tpg`. */
void sc_kctpg(double *tpg, const bool *cacheable, uint32_t nodes, uint32_t k, double noise,
              double *kctpg, double *scratch);

#endif
