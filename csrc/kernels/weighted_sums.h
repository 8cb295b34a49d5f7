/* Weighted sums along a tile's rows, and down its columns. */
#include "kernels/kernels.h"
#include "simd/vec.h"

EP_INLINE void weigh(bool both_ways, const double *tile, int count, const double *column_weights,
                     double *partial, const double *row_weights, double *sums) {
    for (int part = 0; part < EP_TILE; part += 4 * LANES) {
        vec weight[4], down[4];
        EP_UNROLL
        for (int v = 0; v < 4; v++) {
            weight[v] = v_load(column_weights + part + v * LANES);
            down[v] = both_ways ? v_load(sums + part + v * LANES) : v_set(0);
        }
        for (int r = 0; r < count; r++) {
            vec across = v_load(partial + r * EP_PANEL);
            EP_UNROLL
            for (int v = 0; v < 4; v++) {
                const vec distance = v_load(tile + r * EP_TILE + part + v * LANES);
                across = v_fma(weight[v], distance, across);
                if (both_ways)
                    down[v] = v_fma(v_set(row_weights[r]), distance, down[v]);
            }
            v_store(partial + r * EP_PANEL, across);
        }
        EP_UNROLL
        for (int v = 0; v < 4 * both_ways; v++)
            v_store(sums + part + v * LANES, down[v]);
    }
}

static void add_across(const double *tile, int count, const double *weights, double *partial) {
    weigh(false, tile, count, weights, partial, NULL, NULL);
}

static void add_both_ways(const double *tile, int count, const double *column_weights,
                          double *partial, const double *row_weights, double *sums) {
    weigh(true, tile, count, column_weights, partial, row_weights, sums);
}
