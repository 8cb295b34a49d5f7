/* Vector arithmetic on short arrays that gives the same bits on every instruction set.
 *
 * Sums are kept in EP_PANEL partial sums however wide a vector is. Unless a function says
 * otherwise, `count` is a multiple of EP_PANEL. */
#ifndef EP_CELLS_ARITHMETIC_H
#define EP_CELLS_ARITHMETIC_H

#include "kernels/kernels.h"
#include "kernels/roots.h"
#include "simd/vec.h"

/* The general power is the usual one, with its multiplications and additions kept apart. */
#define v_fma(a, b, c) v_add(v_mul(a, b), c)
#include "kernels/power.h"

enum { PANEL_VECTORS = EP_PANEL / LANES };
#define EACH_VECTOR(count) EP_UNROLL for (int v = 0; v < (count); v++)

EP_INLINE void add_squares(vec *sum, double value, const double *column, int width) {
    EACH_VECTOR(width / LANES) {
        const vec gap = v_sub(v_set(value), v_load(column + v * LANES));
        sum[v] = v_add(sum[v], v_mul(gap, gap));
    }
}

/* A narrow block takes several features at a time, so that its additions do not wait in line. */
EP_INLINE void squares_to_block(const double *row, int64_t d, const double *columns, int width,
                                double *out) {
    const int ways = EP_TILE / width, vectors = width / LANES;
    vec sum[EP_TILE / LANES];
    EACH_VECTOR(ways * vectors) sum[v] = v_set(0);
    int64_t f = 0;
    for (; f + ways <= d; f += ways) {
        EP_UNROLL for (int way = 0; way < ways; way++)
            add_squares(sum + way * vectors, row[f + way], columns + (f + way) * width, width);
    }
    for (; f < d; f++)
        add_squares(sum, row[f], columns + f * width, width);
    EACH_VECTOR((ways - 1) * vectors) sum[v % vectors] = v_add(sum[v % vectors], sum[vectors + v]);
    EACH_VECTOR(vectors) v_store(out + v * LANES, sum[v]);
}

/* Squared distances from a row to `count` points, which lie in blocks [d][up to EP_TILE]. */
static void squares_to(const double *row, int64_t d, const double *columns, int64_t count,
                       double *out) {
    for (; count >= EP_TILE; count -= EP_TILE, columns += d * EP_TILE, out += EP_TILE)
        squares_to_block(row, d, columns, EP_TILE, out);
    if (count == 3 * EP_PANEL)
        squares_to_block(row, d, columns, 3 * EP_PANEL, out);
    else if (count == 2 * EP_PANEL)
        squares_to_block(row, d, columns, 2 * EP_PANEL, out);
    else if (count == EP_PANEL)
        squares_to_block(row, d, columns, EP_PANEL, out);
}

/* Store a point as number `place` of the `count` that lie in such blocks. */
EP_INLINE void store_in_blocks(const double *point, int64_t d, int64_t place, int64_t count,
                               double *columns) {
    const int64_t first = place - place % EP_TILE, width = ep_min(count - first, EP_TILE);
    for (int64_t f = 0; f < d; f++)
        columns[first * d + f * width + place % EP_TILE] = point[f];
}

EP_COLD void raise_to_any(double *values, int64_t count, double power) {
    for (int64_t at = count; at % (CHAINS * LANES); at++)
        values[at] = 1;
    for (int64_t at = 0; at < count; at += CHAINS * LANES)
        any_power(values + at, power);
}

/* Raise the values to a power, in place. There must be room for whole tiles. */
EP_INLINE void raise_to(double *values, int64_t count, double power) {
    if (power == 0.5)
        for (int64_t at = 0; at < count; at += LANES)
            v_store(values + at, v_sqrt(v_load(values + at)));
    else if (power == 0.25)
        for (int64_t at = 0; at < count; at += LANES)
            v_store(values + at, v_sqrt(v_sqrt(v_load(values + at))));
    else if (power != 1)
        raise_to_any(values, count, power);
}

EP_INLINE double sum_of_panel(const vec *panel) {
    double s[EP_PANEL];
    EACH_VECTOR(PANEL_VECTORS) v_store(s + v * LANES, panel[v]);
    return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}

EP_INLINE double dot(const double *one, const double *other, int64_t count) {
    vec sum[PANEL_VECTORS];
    EACH_VECTOR(PANEL_VECTORS) sum[v] = v_set(0);
    for (int64_t at = 0; at < count; at += EP_PANEL) {
        EACH_VECTOR(PANEL_VECTORS) {
            const int64_t own = at + v * LANES;
            sum[v] = v_add(sum[v], v_mul(v_load(one + own), v_load(other + own)));
        }
    }
    return sum_of_panel(sum);
}

EP_INLINE double least_of(const double *values, int64_t count) {
    vec least = v_load(values);
    for (int64_t at = LANES; at < count; at += LANES)
        least = v_min(least, v_load(values + at));
    return v_least(least);
}

/* A bit for each of up to EP_TILE values that is at most `bar`. */
EP_INLINE uint32_t at_most(const double *values, int64_t count, double bar) {
    uint32_t bits = 0;
    for (int at = 0; at < count; at += LANES)
        bits |= v_at_most(v_load(values + at), v_set(bar)) << at;
    return bits;
}

/* The position of the first least value. */
EP_INLINE int32_t first_least(const double *values, int64_t count) {
    const double least = least_of(values, count);
    for (int32_t at = 0; at < count; at += EP_TILE) {
        const uint32_t bits = at_most(values + at, ep_min(count - at, EP_TILE), least);
        if (bits)
            return at + ep_lowest_bit(bits);
    }
    return 0;
}

#endif
