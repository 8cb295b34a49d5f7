#include "clusters/covariance.h"
#include "clusters/ceiling.h"
#include <math.h>

enum { WIDEST = EP_MOST_RANK + 1, ROUNDS_FROM_NOTHING = 3, ROUNDS_TO_ESTIMATE = 6 };

/* Those rounds fall short of the eigenvalue, but seldom by this factor. */
#define ALLOWANCE 1.3

/* A direction that keeps less than this share of its variance, once the earlier ones are taken out,
 * is mostly rounding. */
#define LEAST_PIVOT 0x1p-36

static double arbitrary_sign(int64_t feature, int column) {
    const uint64_t mixed = (uint64_t)(feature * WIDEST + column + 1) * 0x9e3779b97f4a7c15u;
    return (mixed ^ mixed >> 29) * 0x9e3779b97f4a7c15u >> 63 ? 1 : -1;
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
        for (int64_t f = 0; f < d; f++)
            axes[f * width + c] = c >= rank ? 0 : rank == d ? f == c : arbitrary_sign(f, c);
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

/* Roughly the largest eigenvalue of S - L L', by the power method. `room` holds two rows. */
static double estimate_rest(const ep_kernels *kernels, const double *covariance, int64_t d,
                            int64_t step, int width, const double *axes, double *room) {
    double *from = room, *to = room + step, length = 0;
    for (int64_t f = 0; f < d; f++)
        from[f] = arbitrary_sign(f, WIDEST - 1);
    for (int round = 0; round < ROUNDS_TO_ESTIMATE; round++) {
        double along[WIDEST] = {0};
        memset(to, 0, (size_t)step * sizeof *to);
        kernels->add_product((ep_matrix){from, 0, 1}, covariance, step, 1, d, step, to, step);
        kernels->add_product((ep_matrix){from, 0, 1}, axes, width, 1, d, width, along, width);
        length = 0;
        for (int64_t f = 0; f < d; f++) {
            for (int c = 0; c < width; c++)
                to[f] -= axes[f * width + c] * along[c];
            length += to[f] * to[f];
        }
        length = sqrt(length);
        for (int64_t f = 0; f < d && length > 0; f++)
            from[f] = to[f] / length;
    }
    return length;
}

ep_status ep_low_rank_bound(const ep_kernels *kernels, double *covariance, int64_t d, int64_t step,
                            int rank, int width, double *axes, double *rest, double *largest) {
    double *room = EP_NEW(double, ep_max(width, EP_PROOF_ROWS) * step);
    if (!room)
        return EP_NO_MEMORY;
    const bool from_nothing = fill_empty_columns(axes, d, rank, width) && rank < d;
    for (int round = 0; round < (from_nothing ? ROUNDS_FROM_NOTHING : 1); round++)
        improve(kernels, covariance, d, step, rank, width, axes, room);

    const double ceiling =
        rank < d ? ALLOWANCE * estimate_rest(kernels, covariance, d, step, width, axes, room) : 0;
    double trace = 0, gram[WIDEST * WIDEST] = {0};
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
    if (ceiling > 0 && ALLOWANCE * ceiling < *rest &&
        ep_proves_ceiling(kernels, ceiling, covariance, d, step, room))
        *rest = ceiling;

    /* L L' has the eigenvalues of L'L, which is nearly diagonal, so Gershgorin's discs are small.
     */
    kernels->add_product((ep_matrix){axes, 1, width}, axes, width, rank, d, width, gram, width);
    *largest = 0;
    for (int a = 0; a < rank; a++) {
        double disc = *rest;
        for (int b = 0; b < rank; b++)
            disc += fabs(gram[a * width + b]);
        *largest = fmax(*largest, disc);
    }
    ep_free(room);
    return EP_OK;
}
