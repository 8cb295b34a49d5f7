/* The Euclidean lengths of runs of values, with the same bits on every system. C's hypot rounds
 * differently from one library to the next, and its last bit can break a tie between two rows. */
#ifndef EP_LENGTHS_H
#define EP_LENGTHS_H

#include "runtime/common.h"

/* Run r is values[bounds[r]] to values[bounds[r + 1] - 1], which must be finite. */
void ep_run_lengths(const double *values, const int64_t *bounds, int64_t runs, double *out);

#endif
