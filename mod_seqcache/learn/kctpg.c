#include "learn/kctpg.h"

#include <string.h>

/* A value that equals the threshold on paper must not fall under it by rounding. */
#define ROUNDING_ALLOWANCE 1e-12

void sc_edge_list_make(sc_edge_list *list, const double *row, uint32_t nodes, double noise)
{
    list->count = 0;
    for (uint32_t to = 0; to < nodes; to++) {
        if (row[to] > 0 && row[to] >= noise - ROUNDING_ALLOWANCE) {
            list->to[list->count] = (uint8_t)to;
            list->values[list->count++] = row[to];
        }
    }
}

static void add_scaled(const sc_edge_list *list, double factor, double *row)
{
    for (uint32_t i = 0; i < list->count; i++) {
        row[list->to[i]] += factor * list->values[i];
    }
}

/* By Horner's rule: the row is that of (I + (I + ...) M) M. */
void sc_sum_powers(const sc_edge_list *matrix, uint32_t nodes, uint32_t from, uint32_t k,
                   double *row)
{
    sc_edge_list listed;
    const sc_edge_list *so_far = &matrix[from];
    for (uint32_t power = SC_MIN(k, 2); power <= k; power++) {
        memset(row, 0, nodes * sizeof *row);
        add_scaled(&matrix[from], 1, row);
        for (uint32_t i = 0; power > 1 && i < so_far->count; i++) {
            add_scaled(&matrix[so_far->to[i]], so_far->values[i], row);
        }
        if (power < k) {
            sc_edge_list_make(&listed, row, nodes, 0);
            so_far = &listed;
        }
    }
}

void sc_kctpg_row(const sc_edge_list *tpg, const double *cacheable, uint32_t nodes, uint32_t from,
                  uint32_t k, double noise, double *restrict row)
{
    if (cacheable[from] == 0) {
        memset(row, 0, nodes * sizeof *row);
        return;
    }
    sc_sum_powers(tpg, nodes, from, k, row);
    for (size_t to = 0; to < nodes; to++) {
        double value = row[to] * cacheable[to];
        row[to] = value < noise - ROUNDING_ALLOWANCE ? 0 : value;
    }
}
