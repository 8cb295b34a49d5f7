/* Squared distances from one point to every cluster's mean, with lanes across the clusters. */
#include "../kernels.h"
#include "../simd/vec.h"

EP_INLINE void squares_to(bool exact, const double *point, int64_t d, const double *anchors,
                          const double *offsets, int64_t width, double *out) {
    for (int64_t column = 0; column < width; column += EP_PANEL) {
        vec sum[EP_PANEL / LANES];
        EP_UNROLL
        for (int v = 0; v < EP_PANEL / LANES; v++)
            sum[v] = v_set(0);
        for (int64_t f = 0; f < d; f++) {
            const vec a = v_set(point[exact ? f : f * EP_PANEL]);
            EP_UNROLL
            for (int v = 0; v < EP_PANEL / LANES; v++) {
                const int64_t at = f * width + column + v * LANES;
                vec gap = v_sub(a, v_load(anchors + at));
                if (!exact)
                    gap = v_sub(gap, v_load(offsets + at));
                sum[v] = exact ? v_add(sum[v], v_mul(gap, gap)) : v_fma(gap, gap, sum[v]);
            }
        }
        EP_UNROLL
        for (int v = 0; v < EP_PANEL / LANES; v++)
            v_store(out + column + v * LANES, sum[v]);
    }
}

static void to_centres(const double *point, int64_t d, const double *anchors, const double *offsets,
                       int64_t width, double *out) {
    squares_to(false, point, d, anchors, offsets, width, out);
}

static void to_centres_exact(const double *row, int64_t d, const double *centres, int64_t width,
                             double *out) {
    squares_to(true, row, d, centres, NULL, width, out);
}
