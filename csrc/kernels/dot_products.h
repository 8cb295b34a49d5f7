/* Tiles of squared distances as |a|^2 + |b|^2 - 2 a.b: one multiply-add a feature, for wide data.
 */
#include "../kernels.h"
#include "roots.h"

enum { DOT_ROWS = 6, DOT_VECTORS = REGISTERS / 8 };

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

/* Compute again each close pair among `height` rows of a block. */
EP_COLD void mend_close_pairs(int height, ep_points points, const int64_t *rows, int64_t first,
                              double *out) {
    for (int c = 0; c < ep_min(DOT_VECTORS * LANES, points.n - first); c++)
        for (int r = 0; r < height; r++)
            if (out[r * EP_TILE + c] < EP_CLOSE_PAIR * points.norms[first + c])
                out[r * EP_TILE + c] = direct_squared(&points, rows[r], first + c);
}

/* The distances from `height` points to DOT_VECTORS vectors of points from `first`. */
EP_INLINE void dot_block(int height, const ep_points *points, const int64_t *rows,
                         const double *const *from, int64_t first, double *out, double **waiting,
                         const double *ready) {
    const int64_t d = points->d;
    const double *to = ep_point(points, first);
    vec sum[DOT_ROWS * DOT_VECTORS];
    EP_UNROLL
    for (int i = 0; i < height * DOT_VECTORS; i++)
        sum[i] = v_set(0);
    int64_t f = 0;
    do {
        if (waiting)
            root_next(waiting, ready);
        vec b[DOT_VECTORS];
        EP_UNROLL
        for (int v = 0; v < DOT_VECTORS; v++)
            b[v] = v_load(to + ep_panel_offset(v * LANES, d) + f);
        EP_UNROLL
        for (int i = 0; i < height * DOT_VECTORS; i++)
            sum[i] = v_fma(v_set(from[i / DOT_VECTORS][f]), b[i % DOT_VECTORS], sum[i]);
    } while ((f += EP_PANEL) < d * EP_PANEL);

    vec margin = v_set(0);
    EP_UNROLL
    for (int v = 0; v < DOT_VECTORS; v++) {
        const vec norms = v_load(points->norms + first + v * LANES);
        vec least = norms;
        EP_UNROLL
        for (int r = 0; r < height; r++) {
            vec *own = &sum[r * DOT_VECTORS + v];
            *own = v_fnma(v_set(2), *own, v_add(norms, v_set(points->norms[rows[r]])));
            least = v_min(least, *own);
        }
        margin = v_min(margin, v_fnma(norms, v_set(EP_CLOSE_PAIR), least));
    }
    EP_UNROLL
    for (int i = 0; i < height * DOT_VECTORS; i++)
        v_store(out + i / DOT_VECTORS * EP_TILE + i % DOT_VECTORS * LANES, sum[i]);
    if (v_any_negative(margin))
        mend_close_pairs(height, *points, rows, first, out);
}

EP_INLINE void dot_rows(int height, const ep_points *points, const int64_t *rows, int64_t first,
                        double *tile, double **waiting) {
    const double *from[DOT_ROWS];
    EP_UNROLL
    for (int r = 0; r < height; r++)
        from[r] = ep_point(points, rows[r]);
    const double *begun = waiting ? *waiting : tile;
    for (int column = 0; column < EP_TILE; column += DOT_VECTORS * LANES) {
        dot_block(height, points, rows, from, first + column, tile + column, waiting, tile);
        if (waiting) /* with few features, keep up all the same */
            root_all(waiting, begun + (tile - begun) * (column + DOT_VECTORS * LANES) / EP_TILE);
    }
}

/* Squares if `waiting` is NULL, else their roots. */
EP_INLINE void dot_products(const ep_points *points, const int64_t *rows, int count, int64_t first,
                            double *tile, double **waiting) {
    int r = 0;
    for (; count - r >= DOT_ROWS && count - r != 8; r += DOT_ROWS) /* 4 + 4 beats 6 + 1 + 1 */
        dot_rows(DOT_ROWS, points, rows + r, first, tile + r * EP_TILE, waiting);
    for (; count - r >= 4; r += 4)
        dot_rows(4, points, rows + r, first, tile + r * EP_TILE, waiting);
    for (; r < count; r++)
        dot_rows(1, points, rows + r, first, tile + r * EP_TILE, waiting);
}

static void dot_tile(const ep_points *points, const int64_t *rows, int count, int64_t first,
                     double *tile) {
    const ep_points local = *points; /* vector stores may alias anything but this */
    dot_products(&local, rows, count, first, tile, NULL);
}

static void dot_root_tile(const ep_points *points, const int64_t *rows, int count, int64_t first,
                          double *tile) {
    const ep_points local = *points;
    double *waiting = tile;
    dot_products(&local, rows, count, first, tile, &waiting);
    root_all(&waiting, tile + count * EP_TILE);
}
