#include "clusters/covariance.h"
#include <math.h>

enum { WIDEST = EP_MOST_RANK + 1, ROUNDS_FROM_NOTHING = 3 };

/* A direction that keeps less than this share of its variance, once the earlier ones are taken out,
 * is mostly rounding. */
#define LEAST_PIVOT 0x1p-36

/* No eigenvalue lies further above their mean than this (Wolkowicz and Styan, 1980). It reads the
 * upper triangle. */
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

/* Give each empty column a direction: an axis if there is one for each, and else arbitrary signs.
 * Says whether all were empty. */
static bool fill_empty_columns(double *axes, int64_t d, int rank, int width) {
    double sizes[WIDEST] = {0};
    for (int64_t f = 0; f < d; f++)
        for (int c = 0; c < rank; c++)
            sizes[c] += fabs(axes[f * width + c]);
    int empty = 0;
    for (int c = 0; c < width; c++) {
        if (c < rank && rank < d && sizes[c] > 0)
            continue;
        empty++;
        for (int64_t f = 0; f < d; f++) {
            const uint64_t mixed = (uint64_t)(f * WIDEST + c + 1) * 0x9e3779b97f4a7c15u;
            const double sign = (mixed ^ mixed >> 29) * 0x9e3779b97f4a7c15u >> 63 ? 1 : -1;
            axes[f * width + c] = c >= rank ? 0 : rank == d ? f == c : sign;
        }
    }
    return empty == width;
}

/* Gram-Schmidt in the inner product B: an upper triangular T with T'BT = I, but for the columns
 * that add nothing, which are 0. */
static void whiten(const double *gram, int rank, int width, double *turn) {
    double pulled[WIDEST][WIDEST]; /* row c is B times column c of T */
    memset(turn, 0, (size_t)(width * width) * sizeof *turn);
    for (int c = 0; c < rank; c++) {
        double column[WIDEST] = {0};
        column[c] = 1;
        memcpy(pulled[c], gram + c * width, (size_t)rank * sizeof *gram);
        for (int earlier = 0; earlier < c; earlier++) {
            const double overlap = pulled[earlier][c];
            for (int i = 0; i < rank; i++) {
                column[i] -= overlap * turn[i * width + earlier];
                pulled[c][i] -= overlap * pulled[earlier][i];
            }
        }
        const double pivot = pulled[c][c];
        const bool adds = pivot > LEAST_PIVOT * gram[c * width + c] && pivot > 0x1p-200;
        const double factor = adds ? 1 / sqrt(pivot) : 0;
        for (int i = 0; i < rank; i++) {
            turn[i * width + c] = column[i] * factor;
            pulled[c][i] *= factor;
        }
    }
}

/* One round of subspace iteration: from directions V to L = S V T, where T whitens V'SV. */
static void improve(const ep_kernels *kernels, const double *covariance, int64_t d, int64_t step,
                    int rank, int width, double *axes, double *room) {
    double gram[WIDEST * WIDEST], turn[WIDEST * WIDEST];
    memset(gram, 0, (size_t)(width * width) * sizeof *gram);
    memset(room, 0, (size_t)(d * width) * sizeof *room);
    kernels->add_product((ep_matrix){covariance, step, 1}, axes, width, d, d, width, room, width);
    kernels->add_product((ep_matrix){axes, 1, width}, room, width, rank, d, width, gram, width);
    whiten(gram, rank, width, turn);
    memset(axes, 0, (size_t)(d * width) * sizeof *axes);
    kernels->add_product((ep_matrix){room, width, 1}, turn, width, d, rank, width, axes, width);
}

ep_status ep_low_rank_bound(const ep_kernels *kernels, double *covariance, int64_t d, int64_t step,
                            int rank, int width, double *axes, double *rest) {
    double *room = EP_NEW(double, width *step);
    if (!room)
        return EP_NO_MEMORY;
    const bool from_nothing = fill_empty_columns(axes, d, rank, width) && rank < d;
    for (int round = 0; round < (from_nothing ? ROUNDS_FROM_NOTHING : 1); round++)
        improve(kernels, covariance, d, step, rank, width, axes, room);

    double trace = 0;
    memset(room, 0, (size_t)(width * step) * sizeof *room);
    for (int64_t f = 0; f < d; f++)
        for (int c = 0; c < rank; c++) {
            room[c * step + f] = -axes[f * width + c];
            trace += axes[f * width + c] * axes[f * width + c];
        }
    /* The trace of L L' cannot pass that of S, unless rounding has run wild. */
    if (!(trace < 2))
        memset(axes, 0, (size_t)(d * width) * sizeof *axes);
    for (int64_t left = 0; left < d && trace < 2; left += WIDEST)
        kernels->add_product((ep_matrix){axes, width, 1}, room + left, step,
                             ep_min(d, left + WIDEST), rank, ep_min(WIDEST, step - left),
                             covariance + left, step);
    *rest = fmax(ep_eigenvalue_bound(covariance, d, step), 0);
    ep_free(room);
    return EP_OK;
}
