/* A batch: a few rows, laid out for the kernels only while they are being measured. */
#ifndef EP_BATCH_H
#define EP_BATCH_H

#include "runtime/growth.h"
#include "sources/points.h"

typedef enum {
    EP_FLOAT64,
    EP_FLOAT32,
    EP_FLOAT16,
    EP_INT32,
    EP_UINT32,
    EP_INT16,
    EP_UINT16,
    EP_INT8,
    EP_UINT8
} ep_number_type;

/* Dense finite rows, in whatever type holds them. */
typedef struct {
    const void *values;
    int64_t d;
    ep_number_type type;
} ep_rows;

EP_INLINE ep_rows ep_rows_of(const ep_point_source *source) {
    return (ep_rows){source->points.x, source->points.d, EP_FLOAT64};
}

/* Row i as doubles: in place, or else converted into room[d]. */
const double *ep_read_row(ep_rows x, int64_t i, double *room);

enum { EP_VALUES_ON_STACK = 24 * EP_BATCH };

typedef struct {
    ep_points points;
    ep_points whole_points; /* see ep_load_whole */
    double *whole_rows;
    const ep_lattice *lattice;
    const ep_kernels *kernels;
    ep_frame frame;
    ep_rows x;
    double *converted, *allocated;
    int64_t rows[EP_BATCH];
    double norms[EP_BATCH];
    EP_TILE_BUFFER(on_stack, EP_VALUES_ON_STACK / EP_TILE);
} ep_row_batch;

/* Make room for `most` rows of x, up to EP_BATCH. Close the batch even if this fails. */
ep_status ep_open_batch(ep_row_batch *batch, const ep_point_source *source, const double *origin,
                        ep_rows x, int most);
void ep_close_batch(ep_row_batch *batch);

/* Replace its rows. It is padded with zeros to a multiple of `unit`: EP_PANEL for the rows of a
 * tile, and EP_TILE for its columns. */
void ep_load_batch(ep_row_batch *batch, const int64_t *rows, int count, int unit);

/* The same for its whole points, if the source has such and these rows lie on its lattice too.
 * Their panels are filled only `as_columns`. This spoils the other points, so it comes first. */
bool ep_load_whole(ep_row_batch *batch, const int64_t *rows, int count, bool as_columns);

/* Fill the panels of slots first..end-1, both multiples of EP_PANEL, from the points' own rows, and
 * with zeros from points->n on. Says whether any is `awkward`. */
bool ep_fill_panels(const ep_kernels *kernels, const ep_frame *frame, const ep_points *points,
                    int64_t first, int64_t end);

extern const int64_t ep_first_slots[EP_BATCH]; /* 0, 1, 2 and so on */

/* The distances from some points to one tile of others, which have the same origin, or are both
 * whole. */
EP_INLINE void ep_measure_tile(const ep_point_source *source, const ep_points *from,
                               const int64_t *slots, int count, const ep_points *to, int64_t tile,
                               double *out) {
    const bool fast_root = !from->awkward && !to->awkward;
    const ep_recipe recipe = to->whole ? (ep_recipe){EP_FORM_WHOLE_FAST_ROOT, source->power}
                                       : source->recipes[fast_root];
    source->base.kernels->points[recipe.form](from, to, slots, count, tile * EP_TILE, out);
    if (recipe.exponent != 1)
        source->base.kernels->power(out, count, recipe.exponent, fast_root);
}

/* Finish what the kernels' add_across began. */
EP_INLINE double ep_partial_total(const double *partial) {
    return ((partial[0] + partial[1]) + (partial[2] + partial[3])) +
           ((partial[4] + partial[5]) + (partial[6] + partial[7]));
}

#endif
