/* Finding whether rows lie on a lattice, which lets the kernels work in small integers. */
#ifndef EP_LATTICE_H
#define EP_LATTICE_H

#include "kernels/kernels.h"

/* The whole rows of x, to be freed with ep_free, and their lattice. NULL if there is none, if it
 * would not pay, or if memory is short. `widest` is the widest range of a feature. With `exactly`,
 * only a lattice that rounds nothing will do. */
double *ep_whole_rows(const ep_kernels *kernels, const double *x, int64_t n, int64_t d,
                      double widest, bool exactly, ep_lattice *lattice);

/* Fill the panels of slots first..end-1, both multiples of EP_PANEL, from the points' whole rows.
 * The last point stands in for those beyond it. */
void ep_fill_whole_panels(const ep_kernels *kernels, const ep_points *points, int64_t first,
                          int64_t end);

#endif
