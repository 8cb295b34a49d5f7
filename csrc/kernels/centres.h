/* Squared distances from points to clusters' centres. */
#include "kernels/kernels.h"
#include "simd/vec.h"

/* From one point to every centre, with lanes across the clusters. */
EP_INLINE void squares_to(bool unfused, const double *point, int64_t d, const double *anchors,
                          const double *offsets, int64_t width, double *out) {
    for (int64_t column = 0; column < width; column += EP_PANEL) {
        vec sum[EP_PANEL / LANES];
        EP_UNROLL
        for (int v = 0; v < EP_PANEL / LANES; v++)
            sum[v] = v_set(0);
        for (int64_t f = 0; f < d; f++) {
            const vec a = v_set(point[unfused ? f : f * EP_PANEL]);
            EP_UNROLL
            for (int v = 0; v < EP_PANEL / LANES; v++) {
                const int64_t at = f * width + column + v * LANES;
                vec gap = v_sub(a, v_load(anchors + at));
                if (!unfused)
                    gap = v_sub(gap, v_load(offsets + at));
                sum[v] = unfused ? v_add(sum[v], v_mul(gap, gap)) : v_fma(gap, gap, sum[v]);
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

static void to_centres_unfused(const double *row, int64_t d, const double *centres, int64_t width,
                               double *out) {
    squares_to(true, row, d, centres, NULL, width, out);
}

/* Forward substitution, with lanes across the points. Nothing is fused, so all processors agree. */
static void to_ellipsoid(const double *features, int64_t d, const double *centre,
                         const double *factor, double *solved, double *out) {
#define EACH_VECTOR EP_UNROLL for (int v = 0, c = part; v < 4; v++, c += LANES)
    for (int part = 0; part < EP_TILE; part += 4 * LANES) {
        vec squared[4], rest[4];
        EACH_VECTOR squared[v] = v_set(0);
        for (int64_t f = 0; f < d; f++) {
            const vec inverse = v_set(1 / factor[f * d + f]);
            EACH_VECTOR rest[v] = v_sub(v_load(features + f * EP_TILE + c), v_set(centre[f]));
            for (int64_t g = 0; g < f; g++) {
                const vec share = v_set(factor[f * d + g]);
                EACH_VECTOR rest[v] =
                    v_sub(rest[v], v_mul(share, v_load(solved + g * EP_TILE + c)));
            }
            EACH_VECTOR rest[v] = v_mul(rest[v], inverse);
            EACH_VECTOR squared[v] = v_add(squared[v], v_mul(rest[v], rest[v]));
            EACH_VECTOR v_store(solved + f * EP_TILE + c, rest[v]);
        }
        EACH_VECTOR v_store(out + c, squared[v]);
    }
#undef EACH_VECTOR
}
