/* Fixed clusters of rows under Euclidean distance, prepared for scoring other rows and measuring
 * pairs of clusters. Several threads may use them at once. */
#ifndef EP_CLUSTERS_H
#define EP_CLUSTERS_H

#include "clusters/bounds.h"
#include "clusters/pack.h"

typedef struct {
    const ep_point_source *source;
    ep_rows x;
    ep_members members;
    ep_row_pack *packs; /* or NULL: each tile of members is then laid out when it is needed */
    ep_bounds *bounds;  /* or NULL */
} ep_clusters;

/* The source gives only the scale, the origin and the kernels, so it may hold other rows than x, if
 * they span as much. Both must outlive the result, which is to be freed even if this fails. Every
 * cluster needs weight. */
ep_status ep_clusters_prepare(ep_clusters *clusters, const ep_source *source, ep_rows x, int64_t n,
                              const int32_t *labels, const double *weights, int32_t k);
void ep_clusters_free(ep_clusters *clusters);

/* Keep a copy of the members, which must be doubles, laid out for the kernels. */
ep_status ep_clusters_pack(ep_clusters *clusters, ep_team *team);
ep_status ep_clusters_learn(ep_clusters *clusters, ep_team *team, ep_bounds_kind kind);

/* sums[r] = the weighted distances from row rows[r] of x to a cluster, for up to EP_BATCH rows. */
ep_status ep_sums_to_cluster(const ep_clusters *clusters, ep_team *team, int worker,
                             int32_t cluster, ep_rows x, const int64_t *rows, int count,
                             double *sums);

/* sums[row][cluster], for the n rows of x. */
ep_status ep_clusters_row_sums(const ep_clusters *clusters, ep_team *team, const double *x,
                               int64_t n, double *sums);

/* The weighted sum of the distances between the members of two clusters. */
ep_status ep_sum_between(const ep_clusters *clusters, ep_team *team, int32_t one, int32_t other,
                         double *sum);

/* The next two need bounds. out[I][J] = a lower bound on that sum, for members that are doubles. */
ep_status ep_bound_between(const ep_clusters *clusters, ep_team *team, double *out);

/* For checking them: out[3][row][cluster] = the quick, the sharp and the upper bound. */
ep_status ep_all_bounds(const ep_clusters *clusters, const double *x, int64_t n, double *out);

#endif
