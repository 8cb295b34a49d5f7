#include "sparse/lengths.h"
#include <math.h>

/* h^2 - a^2 - b^2, for a >= b and h near their length, arranged so that little cancels (Borges,
 * 2019, An improved algorithm for hypot). Seeded results rest on this very order of arithmetic. */
static double residual(double h, double a, double b) {
    if (h <= 2 * b)
        return a * (2 * (h - b) - a) + ((h - b) - 2 * (a - b)) * (h - b);
    return 2 * (h - a) * (a - 2 * b) + ((4 * (h - a) - b) * b + (h - a) * (h - a));
}

/* The plain formula, improved by one step of Newton's method. */
static double length_of(double one, double other) {
    double a = ep_larger(one, other), b = ep_smaller(one, other);
    if (b <= a * 0x1p-54)
        return a;
    const double unit = a > 0x1p400 ? 0x1p600 : a < 0x1p-400 ? 0x1p-600 : 1;
    a /= unit;
    b /= unit;
    const double h = sqrt(a * a + b * b);
    return (h - residual(h, a, b) / (2 * h)) * unit;
}

void ep_run_lengths(const double *values, const int64_t *bounds, int64_t runs, double *out) {
    for (int64_t r = 0; r < runs; r++) {
        out[r] = 0;
        for (int64_t at = bounds[r]; at < bounds[r + 1]; at++)
            out[r] = length_of(out[r], fabs(values[at]));
    }
}
