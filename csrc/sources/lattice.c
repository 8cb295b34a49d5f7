#include "sources/lattice.h"
#include <math.h>

/* With fewer features, the square root takes longer than the products do. */
enum { FEWEST_FEATURES = 8, VALUES_TO_SAMPLE = 4096, ROWS_PER_SAMPLED = 16 };

/* Division by a unit such as 255 leaves each value this near a whole number of units, or nearer. No
 * distance then changes by more than the dot-product form may round it. */
#define MOST_ERROR 0x1p-43

/* 1 for whole numbers. Otherwise the least gap that a sample shows, as a whole share of the range.
 */
static double likely_unit(const double *x, int64_t n, int64_t d, double widest) {
    const int64_t rows = ep_min(n, 2 + ep_min(n / ROWS_PER_SAMPLED, VALUES_TO_SAMPLE / d));
    double least = widest;
    bool whole = true;
    for (int64_t s = 1; s < rows; s++)
        for (int64_t f = 0; f < d; f++) {
            const double gap = fabs(x[s * n / rows * d + f] - x[f]);
            least = gap > 0 && gap < least ? gap : least;
            whole &= gap < 0x1p31 && gap == (int32_t)gap;
        }
    return whole && widest == floor(widest) ? 1 : widest / floor(widest / least + 0.5);
}

double *ep_whole_rows(const ep_kernels *kernels, const double *x, int64_t n, int64_t d,
                      double widest, bool exactly, ep_lattice *lattice) {
    if (d < FEWEST_FEATURES || !(widest > 0x1p-900 && widest < 0x1p900))
        return NULL;
    const double unit = likely_unit(x, n, d, widest);
    /* Dot products then fit 32 bits. */
    *lattice =
        (ep_lattice){x, unit, floor(sqrt(INT32_MAX / (double)d)), unit == 1 ? 0 : MOST_ERROR};
    if (!(widest <= lattice->most * unit) || (exactly && unit != 1))
        return NULL;
    const int64_t depth = ep_whole_depth(d);
    double *rows = EP_NEW(double, n *depth);
    for (int64_t i = 0; rows && i < n; i++)
        if (!kernels->make_whole(x + i * d, d, lattice, rows + i * depth)) {
            ep_free(rows);
            return NULL;
        }
    return rows;
}

void ep_fill_whole_panels(const ep_kernels *kernels, const ep_points *points, int64_t first,
                          int64_t end) {
    const int64_t depth = ep_whole_depth(points->d);
    for (; first < end; first += EP_PANEL) {
        const double *rows[EP_PANEL];
        for (int r = 0; r < EP_PANEL; r++)
            rows[r] = ep_whole_row(points, ep_min(first + r, points->n - 1));
        kernels->fill_whole_panel(rows, depth, points->panels + first * depth);
    }
}
