/* Square roots on two units at once: the divider takes some, the multipliers the others. */
#ifndef EP_KERNELS_ROOTS_H
#define EP_KERNELS_ROOTS_H

#include "../simd/vec.h"

#if REFINED_ROOTS
/* With y near 1/sqrt(a) and e = 1 - a y^2, sqrt(a) = a y (1 - e)^(-1/2). As |e| < 2^-10, the
 * binomial series is within rounding after e^4. */
EP_INLINE vec refined_root(vec a) {
    vec y = v_rsqrt_estimate(a), root = v_mul(a, y), e = v_fnma(root, y, v_set(1));
    vec series = v_fma(e, v_set(35.0 / 128), v_set(5.0 / 16));
    series = v_fma(e, series, v_set(3.0 / 8));
    series = v_fma(e, series, v_set(1.0 / 2));
    return v_fma(v_mul(root, e), series, root);
}
#endif

/* The root of the tile's vector number `position`. */
EP_INLINE vec fast_root(vec a, int position) {
#if REFINED_ROOTS
    if (position % 4 >= 4 - REFINED_ROOTS)
        return refined_root(a);
#endif
    (void)position;
    return v_sqrt(a);
}

#endif
