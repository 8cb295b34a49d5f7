/* Upper bounds on the largest eigenvalue of a symmetric matrix. Only its upper triangle is read. */
#ifndef EP_CEILING_H
#define EP_CEILING_H

#include "kernels/kernels.h"

/* One from the traces of the matrix and of its square, in time d^2. It is loose where many
 * eigenvalues are nearly as large. */
double ep_eigenvalue_bound(const double *matrix, int64_t d, int64_t step);

/* Whether this positive ceiling is one too, in time d^3 / 6. The matrix is overwritten, and `room`
 * holds EP_PROOF_ROWS * d values. */
enum { EP_PROOF_ROWS = 24 };
bool ep_proves_ceiling(const ep_kernels *kernels, double ceiling, double *matrix, int64_t d,
                       int64_t step, double *room);

#endif
