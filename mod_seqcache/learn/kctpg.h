/* The k-step cacheable transition probability graph: the sum of the powers 1 to k of TPG(1), with
 * noise cleared before and after and no renormalising, between cacheable routes.
 *
 * Once its noise is cleared TPG(1) has few edges, so it is held as lists and worked a row at a
 * time. */
#ifndef SC_LEARN_KCTPG_H
#define SC_LEARN_KCTPG_H

#include "learn/routes.h"

typedef struct {
    uint32_t count;
    uint8_t to[SC_MAX_NODES];
    double values[SC_MAX_NODES];
} sc_edge_list;

/* Lists the values of a row that are above 0 and not under `noise`. */
void sc_edge_list_make(sc_edge_list *list, const double *row, uint32_t nodes, double noise);

/* One row of the sum of the powers 1 to `k` of a matrix, given as one list for each node. */
void sc_sum_powers(const sc_edge_list *matrix, uint32_t nodes, uint32_t from, uint32_t k,
                   double *row);

/* One row of the KCTPG. `tpg` was made with the same `noise`; `cacheable` is 1 or 0 by node. */
void sc_kctpg_row(const sc_edge_list *tpg, const double *cacheable, uint32_t nodes, uint32_t from,
                  uint32_t k, double noise, double *restrict row);

#endif
