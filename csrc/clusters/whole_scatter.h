/* The products of features, summed over whole rows in integers. They are most of a covariance. */
#ifndef EP_WHOLE_SCATTER_H
#define EP_WHOLE_SCATTER_H

#include "sources/points.h"

/* Move a centre, in the source's frame, to the nearest place on its lattice. */
void ep_snap_to_lattice(const ep_point_source *source, double *centre);

/* With z one of these rows of the source less that centre, add `factor` times z z' to out[d][step],
 * at least from the diagonal on. */
ep_status ep_add_whole_scatter(const ep_point_source *source, ep_team *team, int worker,
                               const int64_t *rows, int64_t count, const double *centre,
                               double factor, double *out, int64_t step);

#endif
