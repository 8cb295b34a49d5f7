/* Every metric's kernel, by name. Compiled once per instruction set. docs/architecture.md says how
 * to add one. */
#include "metrics/formulas.h"
#include "metrics/functions.h"
#include "metrics/strips.h"
#include <math.h>

/* The strips of a grid, in the groups that functions.h takes. */
#define EACH_GROUP(c) EP_UNROLL for (int c = 0; c < STRIPS; c += CHAINS)

/* ---- Gaussian and exponential: 2 - 2 * 2^(-rate * s) ----
 * s is the squared Euclidean distance, or its root. The one parameter is the rate. */

EP_INLINE void saturate_tile(bool rooted, double rate, double *tile, int count) {
    const double most = rooted ? SATURATED * SATURATED / (rate * rate) : SATURATED / rate;
    for (const double *end = tile + count * EP_TILE; tile < end; tile += CHAINS * LANES) {
        vec u[CHAINS];
        EACH_CHAIN(v) u[v] = v_min(v_load(tile + v * LANES), v_set(most));
        if (rooted)
            roots(u);
        EACH_CHAIN(v) u[v] = v_mul(u[v], v_set(rate));
        saturate(u);
        EACH_CHAIN(v) v_store(tile + v * LANES, u[v]);
    }
}

static void gaussian(const double *rate, double *tile, int count) {
    saturate_tile(false, *rate, tile, count);
}

static void exponential(const double *rate, double *tile, int count) {
    saturate_tile(true, *rate, tile, count);
}

/* ---- Chebyshev and Minkowski ---- */

EP_INLINE void chebyshev(const grid *p, vec *largest) {
    EACH_STRIP(c) largest[c] = v_set(0);
    for (int64_t f = 0; f < p->d; f++)
        EACH_STRIP(c) largest[c] = v_max(largest[c], v_abs(difference(p, c, f)));
}
TILE_OF_GRIDS(chebyshev)

/* a^(halves / 2), by squaring and multiplying. */
EP_INLINE void half_powers(vec *a, int halves) {
    vec product[STRIPS];
    EACH_STRIP(c) product[c] = halves % 2 ? a[c] : v_set(1);
    if (halves % 2)
        EACH_GROUP(c) roots(product + c);
    for (int rest = halves / 2; rest > 0; rest /= 2) {
        if (rest % 2)
            EACH_STRIP(c) product[c] = v_mul(product[c], a[c]);
        if (rest > 1)
            EACH_STRIP(c) a[c] = v_mul(a[c], a[c]);
    }
    EACH_STRIP(c) a[c] = product[c];
}

/* The sum of (|a - b| * factor)^p, where p is halves / 2, or the parameter if `halves` is 0. */
EP_INLINE void sum_of_powers(const grid *p, int halves, const vec *factor, vec *sum) {
    EACH_STRIP(c) sum[c] = v_set(0);
    for (int64_t f = 0; f < p->d; f++) {
        vec term[STRIPS];
        EACH_STRIP(c) term[c] = v_mul(v_abs(difference(p, c, f)), factor[c]);
        if (halves)
            half_powers(term, halves);
        else
            EACH_GROUP(c) powers(term + c, p->parameters[0]);
        EACH_STRIP(c) sum[c] = v_add(sum[c], term[c]);
    }
}

/* The one parameter is p. Differences are taken as shares of the pair's largest, so that no power
 * overflows, and none that matters underflows. */
EP_INLINE void minkowski(const grid *p, vec *distance) {
    const double power = p->parameters[0];
    const int halves = power < 0x1p20 && 2 * power == (int)(2 * power) ? (int)(2 * power) : 0;
    vec largest[STRIPS], factor[STRIPS];
    chebyshev(p, largest);
    EACH_STRIP(c) {
        largest[c] = v_max(largest[c], v_set(0x1p-1000));
        factor[c] = v_div(v_set(1), largest[c]);
    }
    if (power == 3) /* the usual powers are worth unrolling */
        sum_of_powers(p, 6, factor, distance);
    else if (power == 4)
        sum_of_powers(p, 8, factor, distance);
    else
        sum_of_powers(p, halves, factor, distance);
    if (power == 4)
        for (int twice = 0; twice < 2; twice++)
            EACH_GROUP(c) roots(distance + c);
    else
        EACH_GROUP(c) powers(distance + c, 1 / power);
    EACH_STRIP(c) distance[c] = v_mul(distance[c], largest[c]);
}
TILE_OF_GRIDS(minkowski)

/* ---- Haversine ----
 * The features are half the latitude, half the longitude, the latitude's cosine, and the
 * place's three coordinates on a sphere of diameter 1. */

EP_INLINE void haversine(const grid *p, vec *angle) {
    vec east[STRIPS];
    EACH_STRIP(c) {
        angle[c] = v_abs(difference(p, c, 0));
        east[c] = v_abs(difference(p, c, 1));
    }
    EACH_GROUP(c) squared_sines(angle + c);
    EACH_GROUP(c) squared_sines(east + c);
    EACH_STRIP(c) angle[c] = v_fma(v_mul(of_row(p, c, 2), of_columns(p, c, 2)), east[c], angle[c]);
    vec rest[STRIPS]; /* the haversine to the column's antipode */
    EACH_STRIP(c) {
        rest[c] = v_set(0);
        EP_UNROLL
        for (int f = 3; f < 6; f++) {
            const vec apart = v_add(of_row(p, c, f), of_columns(p, c, f));
            rest[c] = v_fma(apart, apart, rest[c]);
        }
    }
    EACH_GROUP(c) inverse_haversines(angle + c, rest + c);
}
TILE_OF_GRIDS(haversine)

/* ---- Tables with missing values ----
 * A table of m columns has 2m features: its values, with 0 for a missing one, and then 1 for each
 * value that is present. Parameter f is 0 if column f has no missing value, which saves work. */

/* The difference in column f, or 0 unless both rows have it. Those that do are counted. */
EP_INLINE vec shared_difference(const grid *p, int c, int64_t f, vec *count) {
    const vec in_row = of_row(p, c, p->d / 2 + f), in_columns = of_columns(p, c, p->d / 2 + f);
    *count = v_fma(in_row, in_columns, *count);
    return v_fnma(of_row(p, c, f), in_columns, v_mul(of_columns(p, c, f), in_row));
}

/* sum / (count + complete), and 0 if nothing was counted. */
EP_INLINE vec mean_of(vec sum, vec count, double complete) {
    return v_div(sum, v_max(v_add(count, v_set(complete)), v_set(0x1p-1000)));
}

EP_INLINE void nan_euclidean(const grid *p, vec *sum) {
    const int64_t m = p->d / 2;
    int64_t complete = 0;
    vec count[STRIPS];
    EACH_STRIP(c) sum[c] = count[c] = v_set(0);
    for (int64_t f = 0; f < m; f++)
        if (p->parameters[f] == 0) {
            complete++;
            EACH_STRIP(c) sum[c] = v_fma(difference(p, c, f), difference(p, c, f), sum[c]);
        } else {
            EACH_STRIP(c) {
                const vec apart = shared_difference(p, c, f, &count[c]);
                sum[c] = v_fma(apart, apart, sum[c]);
            }
        }
    EACH_STRIP(c) sum[c] = mean_of(v_mul(sum[c], v_set((double)m)), count[c], (double)complete);
    EACH_GROUP(c) roots(sum + c);
}
TILE_OF_GRIDS(nan_euclidean)

/* Parameter m + f is the most that column f can add. It is 0 for a column of booleans, which adds
 * up to 1 but is not counted if both rows are false. Parameter 2m + f is the column's weight. */
EP_INLINE void gower(const grid *p, vec *sum) {
    const int64_t m = p->d / 2;
    double complete = 0;
    vec count[STRIPS];
    EACH_STRIP(c) sum[c] = count[c] = v_set(0);
    for (int64_t f = 0; f < m; f++) {
        const vec most = v_set(p->parameters[m + f]), weight = v_set(p->parameters[2 * m + f]);
        if (p->parameters[m + f] == 0) {
            EACH_STRIP(c) {
                const vec a = v_mul(of_row(p, c, f), of_columns(p, c, m + f));
                const vec b = v_mul(of_columns(p, c, f), of_row(p, c, m + f));
                count[c] = v_fma(weight, v_max(a, b), count[c]);
                sum[c] = v_fma(weight, v_abs(v_sub(a, b)), sum[c]);
            }
        } else if (p->parameters[f] == 0) {
            complete += p->parameters[2 * m + f];
            EACH_STRIP(c) sum[c] = v_fma(weight, v_min(v_abs(difference(p, c, f)), most), sum[c]);
        } else {
            EACH_STRIP(c) {
                vec shared = v_set(0);
                const vec apart = v_abs(shared_difference(p, c, f, &shared));
                count[c] = v_fma(weight, shared, count[c]);
                sum[c] = v_fma(weight, v_min(apart, most), sum[c]);
            }
        }
    }
    EACH_STRIP(c) sum[c] = mean_of(sum[c], count[c], complete);
}
TILE_OF_GRIDS(gower)

static const ep_formula list[] = {
    /* name, tile, finish, cycles, cycles per feature */
    {"chebyshev", chebyshev_tile, NULL, 1, 0.25},
    {"exponential", NULL, exponential, 3.5, 0.15},
    {"gaussian", NULL, gaussian, 3, 0.15},
    {"gower", gower_tile, NULL, 2, 0.15},
    {"haversine", haversine_tile, NULL, 7, 0},
    {"minkowski", minkowski_tile, NULL, 7, 1},
    {"nan_euclidean", nan_euclidean_tile, NULL, 3, 0.12},
    {"sqeuclidean", NULL, NULL, 1, 0.15},
    {NULL, NULL, NULL, 0, 0},
};

const ep_formulas EP_FOR_THIS_SET(ep_formulas) = {list};
