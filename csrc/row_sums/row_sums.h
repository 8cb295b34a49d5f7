/* Row sums: for each point and cluster, the weighted sum of distances from the point to the
 * cluster's members. Cluster c of start s is column s * k + c. */
#ifndef EP_ROW_SUMS_H
#define EP_ROW_SUMS_H

#include "clusters/totals.h"
#include "runtime/growth.h"
#include "sources/points.h"

/* About this share of a run's work is the first filling. Used only to report progress. */
#define EP_FILL_SHARE 0.3

struct ep_row_sums {
    /* Begin with labels[start][n]. */
    ep_status (*fill)(ep_row_sums *self, ep_team *team, const int32_t *labels);
    /* Compute one column afresh, from its start's labels[n], and so shed its rounding errors. */
    ep_status (*refill)(ep_row_sums *self, ep_team *team, const int32_t *labels, int32_t column);
    ep_status (*move)(ep_row_sums *self, ep_team *team, int64_t row, int32_t from, int32_t to);
    /* Finish any work that moves have put off. Reads are right without this, only slower. */
    ep_status (*settle)(ep_row_sums *self, ep_team *team);
    /* All the columns of one point. */
    void (*read)(ep_row_sums *self, int64_t row, double *sums);
    void (*free)(ep_row_sums *self);

    /* Bounded sums have these too, and sums from means the first. They serve one start of single
     * rows, under a rule that allows bounds.
     * `approach` comes before a row is read, and may prove that it and the rows after it stay, up
     * to `*until`. If that is the row itself, the read gives exact sums for the clusters that could
     * win, and may give infinity for the rest. `own_sum` is for a settled or refilled cluster. */
    ep_status (*approach)(ep_row_sums *self, ep_team *team, int64_t row, int64_t *until);
    double (*own_sum)(ep_row_sums *self, int64_t row);

    double computed; /* distances, so far */
    double looks;    /* how often bounded sums have had to look at a row */
};

/* Each kind's maker gives NULL if memory is short.
 *
 * Every sum of any source: by a formula if there is one, and else in a table. */
ep_row_sums *ep_full_sums(const ep_source *source, ep_layout layout);

/* A table, which a move updates with a distance for each distinct row. */
ep_row_sums *ep_table_sums(const ep_source *source, ep_layout layout);

/* Univariate data, exponent 1: O(k log n) a read, O(log n) a move. */
ep_row_sums *ep_sorted_sums(const ep_points *points, const int64_t *order, ep_layout layout);

/* Squared Euclidean distance: O(k d) a read, O(d) a move. */
ep_row_sums *ep_mean_sums(const ep_points *points, const ep_kernels *kernels, ep_layout layout);

/* For those two, the weighted sum of distances over the unordered pairs of some points needs no
 * distances either. */
EP_INLINE bool ep_has_closed_pairs(const ep_source *source) {
    return source->closed_form && source->points;
}
ep_status ep_closed_pairs(const ep_source *source, const int64_t *rows, int64_t count,
                          const double *weights, double *sum);
ep_status ep_sorted_pairs(const ep_points *points, const int64_t *rows, int64_t count,
                          const double *weights, double *sum);
double ep_mean_pairs(const ep_points *points, const int64_t *rows, int64_t count,
                     const double *weights);

/* What bounded sums may read of the sweep. `move` comes after the label changes, and
 * before the totals do. */
typedef struct {
    const int32_t *labels;
    const double *weights;
    const ep_cluster *clusters;
} ep_sweep_view;

/* For a Euclidean source. Exact sums only where bounds leave a doubt: about 2n/k distances a move.
 * `own_sums`, unless NULL, are each row's sum to its own cluster, which the first filling then need
 * not compute. */
ep_row_sums *ep_bounded_sums(const ep_source *source, int32_t k, ep_sweep_view view,
                             const double *own_sums);

/* `settle` for those that put nothing off. */
static inline ep_status ep_already_settled(ep_row_sums *self, ep_team *team) {
    (void)self;
    return ep_team_stopped(team, 0) ? EP_STOPPED : EP_OK;
}

#endif
