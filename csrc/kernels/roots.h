/* Square roots on two units at once: the divider takes some, the multipliers the others. */
#ifndef EP_KERNELS_ROOTS_H
#define EP_KERNELS_ROOTS_H

#include "../simd/vec.h"

/* The divider is slow, but works alongside the multipliers. So squares wait in the tile, and one
 * vector of them is rooted with each feature of the rows that follow. */
EP_INLINE void root_next(double **waiting, const double *end) {
    if (*waiting < end) {
        v_store(*waiting, v_sqrt(v_load(*waiting)));
        *waiting += LANES;
    }
}

EP_INLINE void root_all(double **waiting, const double *end) {
    while (*waiting < end)
        root_next(waiting, end);
}

enum { MOST_ROOTS = 16 };

/* The roots of `count` vectors, in place, to one ulp. REFINED_ROOTS of every four are refined from
 * an estimate: with y near 1/sqrt(a) and e = 1 - a y^2, sqrt(a) = a y (1 - e)^(-1/2), and as
 * |e| < 2^-10 the binomial series is within rounding after e^4.
 *
 * The choice goes by column, so that a distance is the same in whatever company it is computed.
 * Each step is taken for all the vectors at once: the chain is too long to overlap by itself. */
EP_INLINE void fast_roots(vec *a, int count) {
#define EACH(refined)                                                                              \
    EP_UNROLL for (int v = 0; v < count; v++) if ((v % 4 < REFINED_ROOTS) == (refined))
    EACH(false) a[v] = v_sqrt(a[v]);
#if REFINED_ROOTS
    vec e[MOST_ROOTS], series[MOST_ROOTS];
    EACH(true) e[v] = v_rsqrt_estimate(a[v]);
    EACH(true) a[v] = v_mul(a[v], e[v]);
    EACH(true) e[v] = v_fnma(a[v], e[v], v_set(1));
    EACH(true) series[v] = v_fma(e[v], v_set(35.0 / 128), v_set(5.0 / 16));
    EACH(true) series[v] = v_fma(e[v], series[v], v_set(3.0 / 8));
    EACH(true) series[v] = v_fma(e[v], series[v], v_set(1.0 / 2));
    EACH(true) a[v] = v_fma(v_mul(a[v], e[v]), series[v], a[v]);
#endif
#undef EACH
}

#endif
