/* The vector kernels behind cells.h. `room` is ep_cells_room(cells) doubles of scratch. */
#ifndef EP_CELLS_PRICING_H
#define EP_CELLS_PRICING_H

#include "cells/cells.h"

/* Rows are placed a few at a time, as the processor can then overlap their roots and divisions. */
enum { EP_CELLS_BATCH = 8 };

EP_INLINE int64_t ep_cells_room_for_row(const ep_cells *cells) {
    return 4 * cells->padded + ep_ceil_div(cells->frame.d, EP_PANEL) * EP_PANEL;
}

EP_INLINE int64_t ep_cells_room(const ep_cells *cells) {
    return EP_CELLS_BATCH * ep_cells_room_for_row(cells);
}

typedef struct {
    void (*prepare)(const ep_cells *cells, int32_t cluster, double *room);
    /* These two work on the rows from `first` to before `end`. */
    void (*place)(const ep_cells *cells, ep_parted_rows rows, int64_t first, int64_t end,
                  ep_placement out, double *room);
    void (*mean_distances)(const ep_cells *cells, const double *x, int64_t first, int64_t end,
                           double *out, double *room);
    /* Adds the rows whose cluster leaves this remainder when divided by `step`. */
    void (*tally)(const ep_cells *cells, ep_parted_rows rows, int32_t remainder, int32_t step,
                  double *tally);
} ep_cell_kernels;

EP_DECLARE_FOR_EACH_SET(ep_cell_kernels, ep_cell_kernels);

#endif
