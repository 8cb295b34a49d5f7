/* What the energy statistics and R's dist need in C. */
#ifndef EP_STATISTICS_H
#define EP_STATISTICS_H

#include "sources/source.h"

/* out[a][b] = the sum of distances from the members of group a to those of group b, each times the
 * weights of its two points. `weights` may be NULL. */
ep_status ep_group_sums(const ep_source *source, ep_team *team, const int32_t *labels,
                        const double *weights, int64_t k, double *out);

/* Merge the pair of groups that raises W least, until k of the `count` are left. Of pairs that tie,
 * the first is taken. costs[a][b] is that rise, and infinite for a = b. It and the masses are
 * overwritten. owners[a] is the first group of those that a ends up with. */
ep_status ep_merge_groups(double *costs, double *masses, int32_t count, int32_t k, int32_t *owners);

/* The energy distance between groups of m and n rows is weighted by m n over a divisor. That is
 * m + n, unless a common one is given. */
typedef struct {
    int64_t k;
    const double *sizes;
    double common_divisor; /* or 0 */
} ep_groups;

EP_INLINE double ep_pair_divisor(ep_groups groups, int64_t a, int64_t b) {
    return groups.common_divisor ? groups.common_divisor : groups.sizes[a] + groups.sizes[b];
}

/* The weighted energy distances between groups, in condensed order, from their sums[k][k]. */
void ep_pairwise_energies(ep_groups groups, const double *sums, double *out);

/* The statistic of a test is the total of those. Count the groupings in labels[count][n] whose
 * statistic is at least that of the `observed` sums, or tied with it. */
ep_status ep_count_as_large(const ep_source *source, ep_team *team, ep_groups groups,
                            const double *observed, const int32_t *labels, int64_t count,
                            int64_t *as_large);

/* Merge n points by energy distance, into SciPy's linkage matrix tree[n - 1][4]. The condensed
 * `distances` are finite and not negative, and are overwritten. */
ep_status ep_hierarchy(ep_instruction_set set, ep_team *team, double *distances, int64_t n,
                       double *tree);

typedef enum {
    EP_R_EUCLIDEAN,
    EP_R_MAXIMUM,
    EP_R_MANHATTAN,
    EP_R_CANBERRA,
    EP_R_BINARY,
    EP_R_MINKOWSKI
} ep_r_method;

/* R's dist(x, method, p = p) of x[n][d], which may hold NaN and infinities. So may `out`. For
 * EP_R_BINARY, x must hold only 0, 1 and NaN. */
ep_status ep_r_dist(ep_instruction_set set, ep_team *team, const double *x, int64_t n, int64_t d,
                    ep_r_method method, double p, double *out);

#endif
