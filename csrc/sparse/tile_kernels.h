/* Tiles of city-block or squared Euclidean distances between sparse points. */
#ifndef EP_SPARSE_TILE_KERNELS_H
#define EP_SPARSE_TILE_KERNELS_H

#include "sparse/packing.h"

/* Rows are points of `from`, and columns of `to`. */
typedef void ep_sparse_tile(const ep_sparse_points *from, const ep_sparse_points *to,
                            const int64_t *rows, int count, int64_t first, double *tile);

typedef struct {
    /* Add the overlaps of the rows' rare entries with an index, to values laid out as index.h says.
     * Meanwhile fetch `coming` into the cache, unless it is NULL. */
    void (*add_rare)(const ep_sparse_points *from, const int64_t *rows, int count,
                     const ep_index *index, const ep_index *coming, double *out);
    /* Turn a tile of those into distances. Close pairs lose digits, unless no sum rounds. */
    ep_sparse_tile *add_common;
    /* Compute the close pairs of such a tile again. */
    ep_sparse_tile *mend;
    /* Add to zeros all the differences, in the order of the features, as R adds them. */
    ep_sparse_tile *in_order;
} ep_sparse_kernels;

EP_DECLARE_FOR_EACH_SET(ep_sparse_kernels, ep_sparse_kernels);

#endif
