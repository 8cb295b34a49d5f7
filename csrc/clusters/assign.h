/* Assigning rows to fixed clusters. */
#ifndef EP_ASSIGN_H
#define EP_ASSIGN_H

#include "clusters/clusters.h"

/* What to do with a row that the bounds leave in doubt. */
typedef enum {
    EP_MEASURE, /* compute the sums that decide it */
    EP_GUESS,   /* let the upper bounds decide */
    EP_LEAVE,   /* give it the label -1 */
} ep_doubt;

/* For each of the n rows of x, the cluster whose W rises least if the row joins it with its weight:
 * the lowest-numbered on a tie. The clusters need bounds. Adds the distances that it computes to
 * `computed`. */
ep_status ep_assign(const ep_clusters *clusters, ep_team *team, const double *x, int64_t n,
                    const double *within, const double *weights, ep_doubt in_doubt, int32_t *labels,
                    double *computed);

#endif
