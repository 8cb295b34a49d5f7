/* What a formula is written in. A strip is one row against a vector of columns, and a grid is as
 * many strips as the registers can hold two sums for. */
#ifndef EP_STRIPS_H
#define EP_STRIPS_H

#include "kernels/kernels.h"
#include "simd/vec.h"

enum { GRID_ROWS = REGISTERS / 16, GRID_VECTORS = 4, STRIPS = GRID_ROWS * GRID_VECTORS };

#define EACH_STRIP(c) EP_UNROLL for (int c = 0; c < STRIPS; c++)

typedef struct {
    int64_t d;
    const double *parameters, *rows[GRID_ROWS], *columns;
} grid;

/* Feature f of a strip's row, in every lane. */
EP_INLINE vec of_row(const grid *p, int strip, int64_t f) {
    return v_set(p->rows[strip / GRID_VECTORS][f * EP_PANEL]);
}

/* Feature f of each of a strip's columns. */
EP_INLINE vec of_columns(const grid *p, int strip, int64_t f) {
    return v_load(p->columns + ep_panel_offset(strip % GRID_VECTORS * LANES, p->d) + f * EP_PANEL);
}

EP_INLINE vec difference(const grid *p, int strip, int64_t f) {
    return v_sub(of_columns(p, strip, f), of_row(p, strip, f));
}

/* Define NAME_tile from NAME(const grid *, vec distances[STRIPS]). The last row stands in for any
 * that a grid has beyond it. */
#define TILE_OF_GRIDS(name)                                                                        \
    static void name##_tile(const ep_points *from, const ep_points *to, const double *parameters,  \
                            const int64_t *rows, int count, int64_t first, double *tile) {         \
        grid p = {.d = to->d, .parameters = parameters};                                           \
        for (int top = 0; top < count; top += GRID_ROWS, tile += GRID_ROWS * EP_TILE) {            \
            for (int r = 0; r < GRID_ROWS; r++)                                                    \
                p.rows[r] = ep_point(from, rows[ep_min(top + r, count - 1)]);                      \
            for (int left = 0; left < EP_TILE; left += GRID_VECTORS * LANES) {                     \
                vec distances[STRIPS];                                                             \
                p.columns = ep_point(to, first + left);                                            \
                name(&p, distances);                                                               \
                store_grid(distances, count - top, tile + left);                                   \
            }                                                                                      \
        }                                                                                          \
    }

EP_INLINE void store_grid(const vec *distances, int rows_left, double *corner) {
    EACH_STRIP(c) {
        if (c / GRID_VECTORS < rows_left)
            v_store(corner + c / GRID_VECTORS * EP_TILE + c % GRID_VECTORS * LANES, distances[c]);
    }
}

#endif
