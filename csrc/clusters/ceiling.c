#include "clusters/ceiling.h"
#include <math.h>

/* No eigenvalue lies further above their mean than this (Wolkowicz and Styan, 1980). */
double ep_eigenvalue_bound(const double *matrix, int64_t d, int64_t step) {
    double mean = 0, diagonal = 0, others[4] = {0};
    for (int64_t a = 0; a < d; a++)
        mean += matrix[a * step + a] / (double)d;
    for (int64_t a = 0; a < d; a++) {
        const double *row = matrix + a * step;
        diagonal += (row[a] - mean) * (row[a] - mean);
        int64_t b = a + 1;
        for (; b + 4 <= d; b += 4)
            for (int lane = 0; lane < 4; lane++)
                others[lane] += row[b + lane] * row[b + lane];
        for (; b < d; b++)
            others[0] += row[b] * row[b];
    }
    const double squares = diagonal + 2 * (others[0] + others[1] + others[2] + others[3]);
    return mean + sqrt(squares * (double)(d - 1) / (double)d);
}

/* M - ceiling I is negative definite if and only if Gaussian elimination meets only negative
 * pivots. As for Cholesky's method, rounding amounts to a change of about d^2 ulps of the ceiling.
 * Rows are taken in blocks, so that nearly all the work is a product of matrices. */
bool ep_proves_ceiling(const ep_kernels *kernels, double ceiling, double *matrix, int64_t d,
                       int64_t step, double *room) {
    const int64_t end = ep_ceil_div(d, EP_PANEL) * EP_PANEL;
    for (int64_t top = 0; top < d; top += EP_PROOF_ROWS) {
        const int64_t height = ep_min(EP_PROOF_ROWS, d - top);
        double *block = matrix + top * step + top;
        /* A finished row has been divided by the root of minus its pivot. */
        for (int64_t earlier = 0; earlier < top; earlier++)
            memcpy(room + earlier * EP_PROOF_ROWS, matrix + earlier * step + top,
                   (size_t)height * sizeof *room);
        kernels->add_product((ep_matrix){room, 1, EP_PROOF_ROWS}, matrix + top, step, height, top,
                             end - top, block, step);
        for (int64_t r = 0; r < height; r++) {
            double *row = block + r * step;
            kernels->add_product((ep_matrix){block + r, 0, step}, block, step, 1, r, end - top, row,
                                 step);
            const double pivot = row[r] - ceiling * (1 - EP_BOUND_MARGIN);
            if (!(pivot < -EP_BOUND_MARGIN * ceiling))
                return false;
            const double factor = 1 / sqrt(-pivot);
            for (int64_t c = 0; c < end - top; c++)
                row[c] = c > r ? row[c] * factor : 0;
        }
    }
    return true;
}
