/* Tiles of squared distances as |a|^2 + |b|^2 - 2 a.b: one multiply-add a feature, for wide data.
 */
#ifndef EP_KERNELS_DOT_PRODUCTS_H
#define EP_KERNELS_DOT_PRODUCTS_H

#include "kernels/kernels.h"
#include "kernels/roots.h"

enum { DOT_ROWS = 6, DOT_VECTORS = REGISTERS / 8 };

/* Features are taken in slices, whose share of the tile's points stays in the processor's cache
 * while every row passes. The sums wait in the tile between slices, so slicing changes no bit. */
enum { WIDEST_SLICE = LANES == 8 ? 64 : 128 };

typedef struct {
    int64_t begin, end;   /* features */
    const double *coming; /* as much of a panel, wanted soon; or NULL */
} slice;

/* A tile's rows and columns, copied, because vector stores may alias anything but a local. */
typedef struct {
    ep_points from, to;
} sides;

static double direct_squared(const sides *points, int64_t i, int64_t j) {
    const int64_t d = points->to.d;
    const double *a = ep_given_row(&points->from, i), *b = ep_given_row(&points->to, j);
    if (a == b)
        return 0;
    vec sum[4] = {v_set(0), v_set(0), v_set(0), v_set(0)};
    int64_t f = 0;
    for (; f + 4 * LANES <= d; f += 4 * LANES) {
        EP_UNROLL
        for (int v = 0; v < 4; v++) {
            vec gap = v_sub(v_load(a + f + v * LANES), v_load(b + f + v * LANES));
            gap = v_mul(gap, v_set(points->to.scale));
            sum[v] = v_fma(gap, gap, sum[v]);
        }
    }
    double total = v_total(v_add(v_add(sum[0], sum[1]), v_add(sum[2], sum[3])));
    for (; f < d; f++) {
        double gap = (a[f] - b[f]) * points->to.scale;
        total += gap * gap;
    }
    return total;
}

/* Compute again each close pair among `height` rows of a block. */
EP_COLD void mend_close_pairs(int height, sides points, const int64_t *rows, int64_t first,
                              double *out) {
    for (int r = 0; r < height; r++)
        for (int v = 0; v < DOT_VECTORS * LANES; v += LANES) {
            double *own = out + r * EP_TILE;
            const vec bar = v_mul(v_set(EP_CLOSE_PAIR), v_load(points.to.norms + first + v));
            if (!v_any_negative(v_sub(v_load(own + v), bar)))
                continue;
            for (int c = v; c < ep_min(v + LANES, points.to.n - first); c++)
                if (own[c] < EP_CLOSE_PAIR * points.to.norms[first + c])
                    own[c] = direct_squared(&points, rows[r], first + c);
        }
}

/* The distances from `height` points to DOT_VECTORS vectors of points from `first`. */
EP_INLINE void dot_block(int height, const sides *points, slice part, const int64_t *rows,
                         const double *const *from, int64_t first, double *out, double **waiting,
                         const double *ready) {
    const int64_t d = points->to.d;
    const double *to = ep_point(&points->to, first);
    vec sum[DOT_ROWS * DOT_VECTORS];
#define EACH_SUM(i) EP_UNROLL for (int i = 0; i < height * DOT_VECTORS; i++)
#define HOME(i) (out + i / DOT_VECTORS * EP_TILE + i % DOT_VECTORS * LANES)
    if (part.begin == 0) {
        EACH_SUM(i) sum[i] = v_set(0);
    } else {
        EACH_SUM(i) sum[i] = v_load(HOME(i));
    }
    int64_t f = part.begin * EP_PANEL;
    do {
        if (waiting)
            root_next(waiting, ready);
        if (part.coming)
            EP_PREFETCH(part.coming + (f - part.begin * EP_PANEL));
        vec b[DOT_VECTORS];
        EP_UNROLL
        for (int v = 0; v < DOT_VECTORS; v++)
            b[v] = v_load(to + ep_panel_offset(v * LANES, d) + f);
        EACH_SUM(i) sum[i] = v_fma(v_set(from[i / DOT_VECTORS][f]), b[i % DOT_VECTORS], sum[i]);
    } while ((f += EP_PANEL) < part.end * EP_PANEL);
    if (part.end < d) {
        EACH_SUM(i) v_store(HOME(i), sum[i]);
        return;
    }

    vec margin = v_set(0);
    EP_UNROLL
    for (int v = 0; v < DOT_VECTORS; v++) {
        const vec norms = v_load(points->to.norms + first + v * LANES);
        vec least = norms;
        EP_UNROLL
        for (int r = 0; r < height; r++) {
            vec *own = &sum[r * DOT_VECTORS + v];
            *own = v_fnma(v_set(2), *own, v_add(norms, v_set(points->from.norms[rows[r]])));
            least = v_min(least, *own);
        }
        margin = v_min(margin, v_fnma(norms, v_set(EP_CLOSE_PAIR), least));
    }
    EACH_SUM(i) v_store(HOME(i), sum[i]);
#undef EACH_SUM
#undef HOME
    if (v_any_negative(margin))
        mend_close_pairs(height, *points, rows, first, out);
}

/* Rows r to r + height of a tile. Each such group fetches one panel of the slice that is next. */
EP_INLINE void dot_rows(int height, const sides *points, slice part, const int64_t *rows, int r,
                        int64_t first, double *tile, double **waiting) {
    const double *from[DOT_ROWS];
    EP_UNROLL
    for (int at = 0; at < height; at++)
        from[at] = ep_point(&points->from, rows[r + at]);
    if (part.coming)
        part.coming += r / DOT_ROWS % (EP_TILE / EP_PANEL) * EP_PANEL * points->to.d;
    tile += r * EP_TILE;
    const double *begun = waiting ? *waiting : tile;
    for (int column = 0; column < EP_TILE; column += DOT_VECTORS * LANES) {
        dot_block(height, points, part, rows + r, from, first + column, tile + column, waiting,
                  tile);
        if (waiting) /* with few features, keep up all the same */
            root_all(waiting, begun + (tile - begun) * (column + DOT_VECTORS * LANES) / EP_TILE);
    }
}

/* Squares if `waiting` is NULL, else their roots. */
EP_INLINE void dot_slice(const sides *points, slice part, const int64_t *rows, int count,
                         int64_t first, double *tile, double **waiting) {
    int r = 0;
    for (; count - r >= DOT_ROWS && count - r != 8; r += DOT_ROWS) /* 4 + 4 beats 6 + 1 + 1 */
        dot_rows(DOT_ROWS, points, part, rows, r, first, tile, waiting);
    for (; count - r >= 4; r += 4)
        dot_rows(4, points, part, rows, r, first, tile, waiting);
    for (; r < count; r++)
        dot_rows(1, points, part, rows, r, first, tile, waiting);
}

static void sliced_dot_tile(sides points, const int64_t *rows, int count, int64_t first,
                            double *tile) {
    const int64_t d = points.to.d, slices = ep_ceil_div(d, WIDEST_SLICE);
    const int64_t next = first + EP_TILE < points.to.n ? first + EP_TILE : first;
    for (int64_t s = 0; s < slices; s++) {
        slice part = {d * s / slices, d * (s + 1) / slices, ep_point(&points.to, next)};
        if (part.end < d)
            part.coming = ep_point(&points.to, first) + part.end * EP_PANEL;
        dot_slice(&points, part, rows, count, first, tile, NULL);
    }
}

static void dot_tile(const ep_points *from, const ep_points *to, const int64_t *rows, int count,
                     int64_t first, double *tile) {
    const sides local = {*from, *to};
    if (local.to.d > WIDEST_SLICE)
        sliced_dot_tile(local, rows, count, first, tile);
    else
        dot_slice(&local, (slice){0, local.to.d, NULL}, rows, count, first, tile, NULL);
}

static void dot_root_tile(const ep_points *from, const ep_points *to, const int64_t *rows,
                          int count, int64_t first, double *tile) {
    const sides local = {*from, *to};
    double *waiting = tile;
    if (local.to.d > WIDEST_SLICE)
        sliced_dot_tile(local, rows, count, first, tile);
    else
        dot_slice(&local, (slice){0, local.to.d, NULL}, rows, count, first, tile, &waiting);
    root_all(&waiting, tile + count * EP_TILE);
}

#endif
