#include "statistics/kernels.h"
#include "simd/vec.h"
#include <float.h>
#include <math.h>

enum { BLOCK = 32, ALL_LANES = (1 << LANES) - 1 };

/* Vectors only rule out whole blocks. The few blocks that hold a new least are read again. */
static int64_t first_least(const double *values, const double *floors, int64_t count) {
    double least = INFINITY;
    int64_t where = -1;
    for (int64_t first = 0; first < count; first += BLOCK) {
        if (first + BLOCK <= count) {
            vec low = v_set(least);
            EP_UNROLL
            for (int at = 0; at < BLOCK; at += LANES)
                low = v_min(low, v_max(v_load(values + first + at), v_load(floors + first + at)));
            if (v_at_most(v_set(least), low) == ALL_LANES)
                continue;
        }
        for (int64_t i = first; i < ep_min(first + BLOCK, count); i++) {
            const double value = values[i] > floors[i] ? values[i] : floors[i];
            where = value < least ? i : where;
            least = value < least ? value : least;
        }
    }
    return where;
}

#define EACH_GROUPING(g) EP_UNROLL for (int g = 0; g < EP_BUNDLE; g++)

static void weigh_tile(const double *tile, int rows, int columns, bool diagonal,
                       const int32_t *labels, const double *coefficients, int64_t k,
                       double *totals) {
    vec sums[EP_BUNDLE];
    EACH_GROUPING(g) sums[g] = v_set(0);
    for (int r = 0; r < rows; r++, tile += EP_TILE, labels += EP_BUNDLE) {
        const double *own[EP_BUNDLE];
        EACH_GROUPING(g) own[g] = coefficients + (g * k + labels[g]) * EP_TILE;
        for (int64_t c = diagonal ? (r + 1) / LANES * LANES : 0; c < columns; c += LANES) {
            const vec distances = v_load(tile + c);
            EACH_GROUPING(g) sums[g] = v_fma(distances, v_load(own[g] + c), sums[g]);
        }
    }
    /* Transposed, the lanes of LANES groupings add up together. */
    EP_UNROLL
    for (int first = 0; first < EP_BUNDLE; first += LANES) {
        vec lanes[LANES], total = v_load(totals + first);
        EP_UNROLL
        for (int g = 0; g < LANES; g++)
            lanes[g] = sums[first + g];
        v_transpose(lanes);
        EP_UNROLL
        for (int lane = 0; lane < LANES; lane++)
            total = v_add(total, lanes[lane]);
        v_store(totals + first, total);
    }
}

/* For values that are NaN or at least 0: NaN is not positive, even with 1 added. */
EP_INLINE vec one_unless_nan(vec a) { return v_where_positive(v_add(a, v_set(1)), v_set(1)); }
EP_INLINE vec zero_if_nan(vec a) { return v_where_positive(a, a); }

/* The C library's pow has R's bits, which a vector power would miss. */
EP_INLINE vec raised(vec a, double p) {
    double lanes[LANES];
    v_store(lanes, a);
    for (int lane = 0; lane < LANES; lane++)
        lanes[lane] = pow(lanes[lane], p);
    return v_load(lanes);
}

/* The binary distance is a share of the features in which either value is 1. Two zeros add this
 * trace to their number, which is lost beside a 1, but tells all zeros from all missing. */
#define TRACE 0x1p-200

/* A feature has no term if its gap is NaN: a value is missing, or both are the same infinity. */
EP_INLINE void add_term(ep_r_method method, double p, vec a, vec b, vec *total, vec *count) {
    const vec gap = v_abs(v_sub(a, b));
    vec term = zero_if_nan(gap), counted = one_unless_nan(gap);
    if (method == EP_R_EUCLIDEAN) {
        term = v_mul(term, term);
    } else if (method == EP_R_MINKOWSKI) {
        term = p == 1 ? term : p == 2 ? v_mul(term, term) : raised(term, p);
    } else if (method == EP_R_CANBERRA) { /* 0 / 0 is left out, and infinity / infinity is 1 */
        const vec size = v_add(v_abs(a), v_abs(b)), ratio = v_div(gap, size);
        counted = v_where_positive(v_sub(size, v_set(DBL_MIN)), counted);
        term = v_add(zero_if_nan(ratio), v_sub(v_set(1), one_unless_nan(ratio)));
        term = v_where_positive(counted, term);
    } else if (method == EP_R_BINARY) {
        counted = v_add(v_where_positive(v_add(a, b), v_set(1)), v_mul(counted, v_set(TRACE)));
    }
    *total = method == EP_R_MAXIMUM ? v_max(*total, term) : v_add(*total, term);
    *count = v_add(*count, counted);
}

/* A sum over some of the d features is scaled up to all of them. With none, 0 / 0 gives NaN. */
EP_INLINE vec finished(ep_r_method method, double p, vec total, vec count, int64_t d) {
    if (method == EP_R_MAXIMUM)
        return v_div(total, v_min(count, v_set(1)));
    if (method == EP_R_BINARY)
        return v_div(total, count);
    total = v_div(total, v_div(count, v_set((double)d)));
    if (method == EP_R_MINKOWSKI)
        return 1 / p == 2 ? v_mul(total, total) : raised(total, 1 / p);
    return method == EP_R_EUCLIDEAN ? v_sqrt(total) : total;
}

enum { ABREAST = 4 }; /* vectors in progress at once, so that their additions overlap */

EP_INLINE void measure(ep_r_method method, double p, const double *row, const double *features,
                       int64_t d, double *out) {
    for (int first = 0; first < EP_TILE; first += ABREAST * LANES) {
        vec total[ABREAST], count[ABREAST];
        EP_UNROLL
        for (int v = 0; v < ABREAST; v++)
            total[v] = count[v] = v_set(0);
        for (int64_t f = 0; f < d; f++) {
            EP_UNROLL
            for (int v = 0; v < ABREAST; v++)
                add_term(method, p, v_set(row[f]),
                         v_load(features + f * EP_TILE + first + v * LANES), total + v, count + v);
        }
        EP_UNROLL
        for (int v = 0; v < ABREAST; v++)
            v_store(out + first + v * LANES, finished(method, p, total[v], count[v], d));
    }
}

/* Naming each method here gives it a loop of its own, free of the tests for the others. */
static void r_distances(ep_r_method method, double p, const double *row, const double *features,
                        int64_t d, double *out) {
    if (method == EP_R_EUCLIDEAN)
        measure(EP_R_EUCLIDEAN, p, row, features, d, out);
    else if (method == EP_R_MAXIMUM)
        measure(EP_R_MAXIMUM, p, row, features, d, out);
    else if (method == EP_R_MANHATTAN)
        measure(EP_R_MANHATTAN, p, row, features, d, out);
    else if (method == EP_R_CANBERRA)
        measure(EP_R_CANBERRA, p, row, features, d, out);
    else if (method == EP_R_BINARY)
        measure(EP_R_BINARY, p, row, features, d, out);
    else
        measure(EP_R_MINKOWSKI, p, row, features, d, out);
}

const ep_statistics_kernels EP_FOR_THIS_SET(ep_statistics_kernels) = {first_least, weigh_tile,
                                                                      r_distances};
