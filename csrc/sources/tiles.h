/* Walks over the tiles of a source, in parallel, in an order that no thread count changes. */
#ifndef EP_TILES_H
#define EP_TILES_H

#include "sources/source.h"

EP_INLINE int64_t ep_tile_count(int64_t n) { return ep_ceil_div(n, EP_TILE); }

/* List `most` points from `first` on, or those that are left before n. Gives their number. */
EP_INLINE int ep_consecutive(int64_t *rows, int64_t first, int64_t most, int64_t n) {
    const int count = (int)ep_min(most, n - first);
    for (int r = 0; r < count; r++)
        rows[r] = first + r;
    return count;
}

/* Points, and the terms that say where their distances go. */
typedef struct {
    const int64_t *rows;
    int row_count;
    const ep_term *terms;
    int64_t term_count;
} ep_batch;

/* The one primitive: add the distances from the batch's points to the sums[column][EP_TILE] of the
 * points in one tile. Earlier rows than the first term's are not needed, if `in_order`. */
void ep_add_batch(const ep_source *source, ep_batch batch, bool in_order, int64_t tile,
                  double *sums);

/* The primitive for many points: add the distances from each of `rows`, times its weight, to its
 * column of sums[tile][width][EP_TILE], for `tiles` tiles. */
ep_status ep_add_rows(const ep_source *source, ep_team *team, const int64_t *rows,
                      const int32_t *columns, const double *weights, int64_t count, int64_t tiles,
                      int64_t width, double *sums);

/* Receives the distances from the points of tile `from` (rows) to those of tile `to` (columns). */
typedef void ep_visitor(void *context, int64_t from, int64_t to, const double *tile);

/* Visit every ordered pair of tiles, computing each distance once. Visits to one tile, as `from` or
 * as `to`, never overlap in time. `visit_cycles` is the visitor's cost a distance. Progress is
 * reported up to `share`. */
ep_status ep_each_tile_pair(const ep_source *source, ep_team *team, ep_visitor *visit,
                            void *context, double visit_cycles, double share);

/* The same, but only the pairs with from <= to. */
ep_status ep_each_upper_tile(const ep_source *source, ep_team *team, ep_visitor *visit,
                             void *context, double visit_cycles, double share);

/* The distances from one point to points 0..count-1. `out` has room for whole tiles. */
void ep_one_row(const ep_source *source, int64_t row, int64_t count, double *out);

/* out[r][j] = the distance from rows[r] to point j. */
ep_status ep_some_rows(const ep_source *source, ep_team *team, const int64_t *rows, int64_t count,
                       double *out);

/* All distances, times `factor`, in the order of R's dist and SciPy's pdist. */
ep_status ep_condense(const ep_source *source, ep_team *team, double factor, double *out);

/* The rows of a triangle, from both ends in turn. Threads start on runs of tasks, and so get equal
 * shares in separate memory: two that first touch one huge page would each have it cleared. */
EP_INLINE int64_t ep_from_both_ends(int64_t task, int64_t count) {
    return task % 2 ? count - 1 - task / 2 : task / 2;
}

/* Tiles in a task, so that it outweighs its claiming and still leaves enough tasks to share. */
int64_t ep_tiles_per_task(double cycles_per_tile);

/* Run a task that takes `count` listed rows against some of `tiles` tiles. `per_task` is a field of
 * the job, and is first set to how many tiles each task has. */
ep_status ep_run_against_tiles(const ep_source *source, ep_team *team, int64_t count, int64_t tiles,
                               ep_task *task, void *job, int64_t *per_task);

#endif
