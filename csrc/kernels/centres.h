/* Squared distances from points to clusters' centres. */
#include "kernels/kernels.h"
#include "simd/vec.h"

/* From one point to some panels of centres, with lanes across the clusters. */
EP_INLINE void squares_to_panels(bool unfused, int panels, const double *point, int64_t d,
                                 const double *anchors, const double *offsets, int64_t width,
                                 double *out) {
#define EACH_VECTOR EP_UNROLL for (int v = 0; v < panels * EP_PANEL / LANES; v++)
    vec sum[3 * EP_PANEL / LANES];
    EACH_VECTOR sum[v] = v_set(0);
    for (int64_t f = 0; f < d; f++) {
        const vec a = v_set(point[unfused ? f : f * EP_PANEL]);
        EACH_VECTOR {
            vec gap = v_sub(a, v_load(anchors + f * width + v * LANES));
            if (!unfused)
                gap = v_sub(gap, v_load(offsets + f * width + v * LANES));
            sum[v] = unfused ? v_add(sum[v], v_mul(gap, gap)) : v_fma(gap, gap, sum[v]);
        }
    }
    EACH_VECTOR v_store(out + v * LANES, sum[v]);
#undef EACH_VECTOR
}

/* To all of them. Several panels at once hide the latency of each one's chain of additions. */
EP_INLINE void squares_to(bool unfused, const double *point, int64_t d, const double *anchors,
                          const double *offsets, int64_t width, double *out) {
    for (int64_t c = 0, panels; c < width; c += panels * EP_PANEL) {
        const double *own = unfused ? NULL : offsets + c;
        panels = ep_min((width - c) / EP_PANEL, 3);
        if (panels == 3)
            squares_to_panels(unfused, 3, point, d, anchors + c, own, width, out + c);
        else if (panels == 2)
            squares_to_panels(unfused, 2, point, d, anchors + c, own, width, out + c);
        else
            squares_to_panels(unfused, 1, point, d, anchors + c, own, width, out + c);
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
