/* Finding the rows that repeat earlier ones. */
#ifndef EP_COPIES_H
#define EP_COPIES_H

#include "runtime/team.h"

/* Dense rows have d values each, and no bounds or columns. Sparse row i has the entries from
 * bounds[i] up to bounds[i + 1]. */
typedef struct {
    int64_t n, d;
    const double *values;
    const int64_t *bounds, *columns;
} ep_any_rows;

/* first[i] = the first row that equals row i, where NaN equals NaN. n must be below 2^31. */
ep_status ep_first_copies(ep_team *team, ep_any_rows x, int32_t *first);

#endif
