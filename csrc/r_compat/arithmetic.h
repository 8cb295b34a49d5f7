/* R's rule in R's order of operations, for when rounding decides a move or the winning start.
 * Every sum here takes its terms in R's order, on purpose. docs/porting.md states the order. */
#ifndef EP_R_ARITHMETIC_H
#define EP_R_ARITHMETIC_H

#include "clusters/totals.h"
#include "sources/source.h"

enum { EP_TOO_CLOSE = -1 }; /* in place of a cluster, if R's rounding could decide which */

/* A move whose sums, in R's order, are still to be found. */
typedef struct {
    int32_t from, to;
    double from_mass, to_mass; /* before it */
} ep_r_move;

typedef struct {
    const ep_source *source; /* made with `r_rounding` */
    const int32_t *labels;
    const ep_cluster *clusters;
    int32_t k;
    double *within;        /* by cluster, as R has it before the waiting moves */
    double *sums;          /* [cluster][waiting move] */
    int64_t rows[EP_TILE]; /* of the waiting moves, ascending */
    ep_r_move moves[EP_TILE];
    int waiting;
} ep_r_state;

/* The labels and the clusters are the sweep's, and change as it goes. NULL if memory is short. */
ep_r_state *ep_r_new(const ep_source *source, const int32_t *labels, const ep_cluster *clusters,
                     int32_t k);
void ep_r_free(ep_r_state *state);

ep_status ep_r_begin(ep_r_state *state, ep_team *team);

/* The cluster that R gives the point, whose row sums in any order are `sums`. `likely` is that
 * cluster, or EP_TOO_CLOSE. The sweep must then move the point there. */
int32_t ep_r_decide(ep_r_state *state, int64_t row, const double *sums, int32_t likely);

/* The figure on which R compares starts. */
double ep_r_total(ep_r_state *state);

/* A bound on the relative error of R's sums, the longest of which runs over a cluster's pairs. */
EP_INLINE double ep_r_error(int64_t largest_cluster) {
    return 0x1p-36 + 0x1p-55 * (double)largest_cluster * (double)largest_cluster;
}

#endif
