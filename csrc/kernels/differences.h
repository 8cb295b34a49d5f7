/* Tiles of distances from the differences of coordinates. */
#include "../kernels.h"
#include "roots.h"

/* Sums held in registers: BLOCK_ROWS rows of BLOCK_VECTORS vectors. */
enum { BLOCK_ROWS = REGISTERS / 8, BLOCK_VECTORS = 4 };

EP_INLINE vec add_difference(ep_form form, vec sum, vec difference) {
    if (form == EP_FORM_CITYBLOCK)
        return v_add(sum, v_abs(difference));
    if (form == EP_FORM_EXACT)
        return v_add(sum, v_mul(difference, difference));
    return v_fma(difference, difference, sum);
}

EP_INLINE vec finish_distance(ep_form form, vec sum, int position) {
    if (form == EP_FORM_FAST_ROOT)
        return fast_root(sum, position);
    return form == EP_FORM_ROOT || form == EP_FORM_EXACT ? v_sqrt(sum) : sum;
}

/* `height` rows of a tile. Once inlined, `form` and `height` are constants. */
EP_INLINE void difference_rows(ep_form form, int height, const ep_points *points, int64_t d,
                               const int64_t *rows, int64_t first, double *tile) {
    const double *from[BLOCK_ROWS], *panels = points->panels + first * d;
    EP_UNROLL
    for (int r = 0; r < height; r++)
        from[r] = ep_point(points, rows[r]);

    for (int column = 0; column < EP_TILE; column += BLOCK_VECTORS * LANES) {
        const double *to = panels + column / EP_PANEL * EP_PANEL * d + column % EP_PANEL;
        vec sum[BLOCK_ROWS][BLOCK_VECTORS];
        EP_UNROLL
        for (int i = 0; i < height * BLOCK_VECTORS; i++)
            sum[i / BLOCK_VECTORS][i % BLOCK_VECTORS] = v_set(0);
        for (int64_t f = 0; f < d * EP_PANEL; f += EP_PANEL) {
            EP_UNROLL
            for (int v = 0; v < BLOCK_VECTORS; v++) {
                vec b = v_load(to + v * LANES / EP_PANEL * EP_PANEL * d + v * LANES % EP_PANEL + f);
                EP_UNROLL
                for (int r = 0; r < height; r++)
                    sum[r][v] = add_difference(form, sum[r][v], v_sub(b, v_set(from[r][f])));
            }
        }
        EP_UNROLL
        for (int i = 0; i < height * BLOCK_VECTORS; i++) {
            int r = i / BLOCK_VECTORS, v = i % BLOCK_VECTORS;
            v_store(tile + r * EP_TILE + column + v * LANES, finish_distance(form, sum[r][v], v));
        }
    }
}

EP_INLINE void difference_tile(ep_form form, const ep_points *points, int64_t d,
                               const int64_t *rows, int count, int64_t first, double *tile) {
    int r = 0;
    for (; r + BLOCK_ROWS <= count; r += BLOCK_ROWS)
        difference_rows(form, BLOCK_ROWS, points, d, rows + r, first, tile + r * EP_TILE);
    for (; r < count; r++)
        difference_rows(form, 1, points, d, rows + r, first, tile + r * EP_TILE);
}

/* In the plane the loop over features costs as much as its body, so that case is unrolled. */
#define DIFFERENCE_TILE(name, form)                                                                \
    static void name(const ep_points *points, const int64_t *rows, int count, int64_t first,       \
                     double *tile) {                                                               \
        const ep_points local = *points; /* vector stores may alias anything but this */           \
        if (local.d == 2)                                                                          \
            difference_tile(form, &local, 2, rows, count, first, tile);                            \
        else                                                                                       \
            difference_tile(form, &local, local.d, rows, count, first, tile);                      \
    }

DIFFERENCE_TILE(squared_tile, EP_FORM_SQUARED)
DIFFERENCE_TILE(root_tile, EP_FORM_ROOT)
DIFFERENCE_TILE(fast_root_tile, EP_FORM_FAST_ROOT)
DIFFERENCE_TILE(exact_tile, EP_FORM_EXACT)
DIFFERENCE_TILE(cityblock_tile, EP_FORM_CITYBLOCK)
