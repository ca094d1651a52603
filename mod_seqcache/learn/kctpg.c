#include "learn/kctpg.h"

#include <string.h>

/* A value that equals the threshold on paper must not fall under it by rounding. */
#define ROUNDING_ALLOWANCE 1e-12

void sc_matrix_multiply(const double *left, const double *right, uint32_t nodes,
                        double *restrict product)
{
    memset(product, 0, sizeof *product * nodes * nodes);
    for (size_t from = 0; from < nodes; from++) {
        for (size_t via = 0; via < nodes; via++) {
            double first = left[from * nodes + via];
            if (first == 0) {
                continue;
            }
            for (size_t to = 0; to < nodes; to++) {
                product[from * nodes + to] += first * right[via * nodes + to];
            }
        }
    }
}

/* By Horner's rule, M + M(M + M(...)), which keeps the sparse matrix on the left. */
void sc_matrix_sum_powers(const double *matrix, uint32_t nodes, uint32_t k, double *restrict sum,
                          double *restrict scratch)
{
    size_t cells = (size_t)nodes * nodes;
    memcpy(sum, matrix, sizeof *sum * cells);
    for (uint32_t power = 2; power <= k; power++) {
        sc_matrix_multiply(matrix, sum, nodes, scratch);
        for (size_t i = 0; i < cells; i++) {
            sum[i] = matrix[i] + scratch[i];
        }
    }
}

static void clear_noise(double *matrix, uint32_t nodes, double noise)
{
    for (size_t i = 0; i < (size_t)nodes * nodes; i++) {
        matrix[i] = matrix[i] < noise - ROUNDING_ALLOWANCE ? 0 : matrix[i];
    }
}

void sc_kctpg(double *tpg, const bool *cacheable, uint32_t nodes, uint32_t k, double noise,
              double *kctpg, double *scratch)
{
    clear_noise(tpg, nodes, noise);
    sc_matrix_sum_powers(tpg, nodes, k, kctpg, scratch);
    clear_noise(kctpg, nodes, noise);
    for (size_t node = 0; node < nodes; node++) {
        for (size_t other = 0; !cacheable[node] && other < nodes; other++) {
            kctpg[node * nodes + other] = 0;
            kctpg[other * nodes + node] = 0;
        }
    }
}
