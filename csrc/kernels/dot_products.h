/* Tiles of squared distances as |a|^2 + |b|^2 - 2 a.b: one multiply-add a feature, for wide data.
 */
#include "../kernels.h"
#include "../simd/vec.h"

enum { DOT_ROWS = 6, DOT_VECTORS = REGISTERS / 8 };

/* A result below this share of |a|^2 + |b|^2 has lost over 8 bits, and is computed again. */
#define CLOSE_PAIR 0x1p-8

static double direct_squared(const ep_points *points, int64_t i, int64_t j) {
    const int64_t d = points->d;
    const double *a = points->x + i * d, *b = points->x + j * d;
    vec sum[4] = {v_set(0), v_set(0), v_set(0), v_set(0)};
    int64_t f = 0;
    for (; f + 4 * LANES <= d; f += 4 * LANES) {
        EP_UNROLL
        for (int v = 0; v < 4; v++) {
            vec gap = v_sub(v_load(a + f + v * LANES), v_load(b + f + v * LANES));
            gap = v_mul(gap, v_set(points->scale));
            sum[v] = v_fma(gap, gap, sum[v]);
        }
    }
    double total = v_total(v_add(v_add(sum[0], sum[1]), v_add(sum[2], sum[3])));
    for (; f < d; f++) {
        double gap = (a[f] - b[f]) * points->scale;
        total += gap * gap;
    }
    return total;
}

/* Dot products of `height` points with DOT_VECTORS vectors of points from `first`. */
EP_INLINE void dot_block(int height, const ep_points *points, const int64_t *rows, int64_t first,
                         double *out) {
    const int64_t d = points->d;
    const double *from[DOT_ROWS], *to = ep_point(points, first);
    vec sum[DOT_ROWS][DOT_VECTORS];
    EP_UNROLL
    for (int r = 0; r < height; r++) {
        from[r] = ep_point(points, rows[r]);
        EP_UNROLL
        for (int v = 0; v < DOT_VECTORS; v++)
            sum[r][v] = v_set(0);
    }
    for (int64_t f = 0; f < d * EP_PANEL; f += EP_PANEL) {
        vec b[DOT_VECTORS];
        EP_UNROLL
        for (int v = 0; v < DOT_VECTORS; v++)
            b[v] = v_load(to + v * LANES / EP_PANEL * EP_PANEL * d + v * LANES % EP_PANEL + f);
        EP_UNROLL
        for (int r = 0; r < height; r++) {
            vec a = v_set(from[r][f]);
            EP_UNROLL
            for (int v = 0; v < DOT_VECTORS; v++)
                sum[r][v] = v_fma(a, b[v], sum[r][v]);
        }
    }
    EP_UNROLL
    for (int r = 0; r < height; r++) {
        EP_UNROLL
        for (int v = 0; v < DOT_VECTORS; v++)
            v_store(out + r * EP_TILE + v * LANES, sum[r][v]);
    }
}

EP_INLINE void dot_rows(int height, const ep_points *points, const int64_t *rows, int64_t first,
                        double *tile) {
    for (int column = 0; column < EP_TILE; column += DOT_VECTORS * LANES)
        dot_block(height, points, rows, first + column, tile + column);
}

EP_INLINE void products_to_squares(const ep_points *points, int64_t i, int64_t first, double *row) {
    const double *norms = points->norms + first, own = points->norms[i];
    vec margin = v_set(0);
    EP_UNROLL
    for (int c = 0; c < EP_TILE; c += LANES) {
        vec both = v_add(v_load(norms + c), v_set(own));
        vec squared = v_fnma(v_set(2), v_load(row + c), both);
        margin = v_min(margin, v_fnma(both, v_set(CLOSE_PAIR), squared));
        v_store(row + c, squared);
    }
    if (v_least(margin) < 0)
        for (int c = 0; c < ep_min(EP_TILE, points->n - first); c++)
            if (row[c] < CLOSE_PAIR * (norms[c] + own))
                row[c] = direct_squared(points, i, first + c);
}

static void dot_tile(const ep_points *points, const int64_t *rows, int count, int64_t first,
                     double *tile) {
    int r = 0;
    for (; count - r >= DOT_ROWS && count - r != 8; r += DOT_ROWS) /* 4 + 4 beats 6 + 1 + 1 */
        dot_rows(DOT_ROWS, points, rows + r, first, tile + r * EP_TILE);
    for (; count - r >= 4; r += 4)
        dot_rows(4, points, rows + r, first, tile + r * EP_TILE);
    for (; r < count; r++)
        dot_rows(1, points, rows + r, first, tile + r * EP_TILE);
    for (r = 0; r < count; r++)
        products_to_squares(points, rows[r], first, tile + r * EP_TILE);
}
