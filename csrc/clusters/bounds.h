/* Bounds on a row's mean distance to a cluster, from the cluster's moments.
 *
 * Let Q be the squared Euclidean distance from the row to a random member, so that the mean
 * distance is E Q^p, with p half the power on distance. Let q be the row's squared distance to the
 * cluster's mean, m = E Q = q + spread, and c = Var Q / m^2. Then:
 *
 *   E Q^p <= m^p                      for p <= 1, by Jensen's inequality;
 *   E Q^p >= q^p                      for p >= 1/2, by the same;
 *   E Q^p >= m^p / (1 + c)^(1 - p)    for p <= 1, by Hoelder's.
 *
 * With u the row and z a member, both less the mean, Var Q = 4 u'Su - 4 u'E[z |z|^2] + Var |z|^2,
 * where S is the covariance. The quick bound replaces that by a line in q that lies above it, at a
 * cost of O(d). The sharp bound follows S along its leading axes (covariance.h), in O(16 d). */
#ifndef EP_BOUNDS_H
#define EP_BOUNDS_H

#include "clusters/members.h"
#include "clusters/moments.h"

typedef enum {
    EP_UPPER_BOUNDS, /* lower ones hold too, but are loose */
    EP_SHARP_BOUNDS,
    EP_REVISABLE_BOUNDS, /* sharp, and with moments kept for ep_revise_cluster */
} ep_bounds_kind;

/* What the sharp bound knows of a cluster. */
typedef struct {
    double *mean;
    double *axes; /* [d][width]: L, and then the skew, both for S / spread. NULL if not worth it */
    double rest, radial;
    ep_moments moments;
} ep_cluster_shape;

typedef struct {
    const ep_point_source *source;
    int32_t k;
    double p;
    ep_inequality form;
    bool with_covariance, sharp, keeps_moments;
    int rank, width;
    ep_points means;
    ep_shapes *shapes; /* by tile of clusters */
    ep_cluster_shape *clusters;
    double *masses;
} ep_bounds;

/* For clusters of n rows in all, in the frame of a Euclidean source. NULL if memory is short. */
ep_bounds *ep_bounds_new(const ep_point_source *source, int64_t n, int32_t k, ep_bounds_kind kind);
void ep_bounds_free(ep_bounds *bounds);

/* Learn one cluster from its members. Several threads may each learn another. */
ep_status ep_learn_cluster(ep_bounds *bounds, ep_team *team, int worker, int32_t cluster,
                           ep_weighted_rows members);
/* The same, given also the rows that have joined and left since, which are quicker to learn from.
 */
ep_status ep_revise_cluster(ep_bounds *bounds, ep_team *team, int worker, int32_t cluster,
                            ep_weighted_rows members, ep_weighted_rows changes);
double ep_learning_cycles(const ep_bounds *bounds, int64_t rows);

/* Roughly how much the distances to a cluster's members vary, as a share of their size: 1 on a
 * line, and less the more directions the cluster fills. */
double ep_relative_width(const ep_bounds *bounds, int32_t cluster);

/* Roughly the mean distance between two of its members. */
double ep_typical_distance(const ep_bounds *bounds, int32_t cluster);

EP_INLINE int ep_clusters_in_tile(const ep_bounds *bounds, int64_t tile) {
    return (int)ep_min(EP_TILE, bounds->k - tile * EP_TILE);
}

/* Up to EP_BATCH rows that are being bounded. */
typedef struct {
    const ep_bounds *bounds;
    int count;
    double *rows, *gaps; /* [row][d]: in the source's frame, and scratch */
} ep_bounded_rows;

/* Make room for `most` of them. Close them even if this fails. */
ep_status ep_open_bounded_rows(ep_bounded_rows *rows, const ep_bounds *bounds, int most);
void ep_close_bounded_rows(ep_bounded_rows *rows);
void ep_load_bounded_rows(ep_bounded_rows *rows, const double *x, const int64_t *listed, int count);

/* Quick bounds on their mean distances to one tile of clusters. Both tiles have EP_BATCH rows, and
 * `upper` may be NULL. */
void ep_quick_bounds(const ep_bounded_rows *rows, int64_t tile, double *lower, double *upper);
double ep_quick_cycles(const ep_bounds *bounds); /* for one row and all clusters */

/* For the clusters of the tile that have a bit in columns[row], raise costs[row * step + cluster]
 * to the cost that the sharp bound gives at these prices. */
void ep_sharpen_costs(const ep_bounded_rows *rows, int64_t tile, const uint32_t *columns,
                      const ep_prices *prices, const double *weights, double *costs, int64_t step);

#endif
