/* Clusters of dense rows, each summarised by a few cells, for algorithm="fast".
 *
 * A cell has a share p of its cluster's weight, a mean u, and a spread s, which is the mean squared
 * distance from its rows to u. With `power` as the exponent on squared distance,
 *
 *     the mean distance from x to the cluster  is taken as  sum of p (|x - u|^2 + s)^power
 *     the mean distance inside the cluster     is taken as  sum of p p' (|u - u'|^2 + s + s')^power
 *
 * Nothing here fuses a multiplication with an addition, and every sum has one fixed order. So every
 * result has the same bits on each instruction set and any number of threads. */
#ifndef EP_CELLS_H
#define EP_CELLS_H

#include "kernels/kernels.h"
#include "runtime/team.h"

enum { EP_MOST_CELLS = 4 * EP_TILE };

/* A cell's tally holds these sums over its rows, and then the d sums of weight times offset. An
 * offset is a row less the cell's present mean, which keeps the sums from cancelling. */
enum { EP_TALLY_MASS, EP_TALLY_SQUARED_WEIGHTS, EP_TALLY_SQUARED_OFFSETS, EP_TALLY_OFFSETS };

/* Coordinates are cut off at this size, so that no power of a distance overflows. */
#define EP_FARTHEST_FROM_CELLS 0x1p220

typedef struct {
    /* The caller fills these, and keeps the arrays alive. Every cluster must have some mass. */
    ep_instruction_set set;
    ep_frame frame;
    int32_t k, count; /* clusters, and cells in each, which are at most EP_MOST_CELLS */
    double power;
    const double *means;                                /* [k][count][d], in the frame */
    const double *cell_mass, *squared_weights, *spread; /* [k][count] */

    /* ep_cells_prepare fills the rest. Arrays by cluster are padded to whole tiles, and arrays by
     * cell to whole panels, with copies of the last cell that have no share. */
    int64_t padded, width;
    double *columns;                /* [k], then blocks [d][up to EP_TILE]: the cells' means */
    double *shares, *padded_spread; /* [k][width] */
    double *half_inside; /* [k][width]: half the mean distance between two rows of the cell */
    double *centres;     /* the clusters' means, in blocks [d][up to EP_TILE] */
    double *mass, *within;
    /* At a squared distance q from a cluster's mean, the squared distance to a cell has the mean
     * q + scatter. Its variance, times 1 - power, is at most slope q + base^2. */
    double *scatter, *slope, *base;
} ep_cells;

/* Some rows, and their parts. A part is a cluster's number times `count`, plus a cell's. */
typedef struct {
    int64_t n;
    const double *x, *weights;
    const int32_t *parts; /* NULL for rows that are not counted in the cells */
} ep_parted_rows;

/* Where each row belongs. */
typedef struct {
    int32_t *parts;
    double *means; /* its mean distance to that cluster */
    /* About how much more the next best cluster costs. For a row that has left its cluster, minus
     * what it gained. */
    double *margins;
} ep_placement;

ep_status ep_cells_prepare(ep_cells *cells, ep_team *team);
void ep_cells_free(ep_cells *cells);

/* Send each row to the cluster that first variation finds cheapest, and likewise to a cell of
 * that cluster. A row of infinite weight counts in no cell, and stays in the cluster of its part.
 */
ep_status ep_cells_place(const ep_cells *cells, ep_team *team, ep_parted_rows rows,
                         ep_placement out);

/* out[n][k]: the mean distance from each row to each cluster. */
ep_status ep_cells_mean_distances(const ep_cells *cells, ep_team *team, const double *x, int64_t n,
                                  double *out);

/* Add the rows to tally[k * count][EP_TALLY_OFFSETS + d]. */
ep_status ep_cells_tally(const ep_cells *cells, ep_team *team, ep_parted_rows rows, double *tally);

#endif
