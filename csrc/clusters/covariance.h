/* An upper bound on u'Su, for a covariance S of trace at most 1. Matrices are [d][step]. */
#ifndef EP_COVARIANCE_H
#define EP_COVARIANCE_H

#include "kernels/kernels.h"

enum { EP_MOST_RANK = 31 }; /* with one more column, a multiple of EP_PANEL */

/* u'Su <= |L'u|^2 + rest |u|^2 <= largest |u|^2, where L has `rank` columns.
 *
 * L L' is a Nystroem approximation to S, and no eigenvalue of S - L L' passes `rest`. So it holds
 * whatever L is, and how near L comes to the leading eigenvectors only makes it tighter.
 *
 * axes[d][width] holds the L of a like matrix to begin from, or zeros, and receives this one's.
 * Columns from `rank` on become 0. S is overwritten. */
ep_status ep_low_rank_bound(const ep_kernels *kernels, double *covariance, int64_t d, int64_t step,
                            int rank, int width, double *axes, double *rest, double *largest);

#endif
