"""Clusters of dense rows, summarised by cells. csrc/cells/cells.h explains them."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from .monitor cimport Monitor, ep_status, ep_team

cdef extern from "cells/cells.h" nogil:
    enum:
        EP_MOST_CELLS
        EP_TALLY_OFFSETS
    const double EP_FARTHEST_FROM_CELLS

    ctypedef enum ep_instruction_set:
        pass
    ctypedef struct ep_frame:
        int64_t d
        const double *origin
        double scale
    ctypedef struct ep_cells:
        ep_instruction_set set
        ep_frame frame
        int32_t k, count
        double power
        const double *means
        const double *cell_mass
        const double *squared_weights
        const double *spread
        double *mass
        double *within
    ctypedef struct ep_parted_rows:
        int64_t n
        const double *x
        const double *weights
        const int32_t *parts
    ctypedef struct ep_placement:
        int32_t *parts
        double *means
        double *margins

    ep_status ep_cells_prepare(ep_cells *cells, ep_team *team)
    void ep_cells_free(ep_cells *cells)
    ep_status ep_cells_place(
        const ep_cells *cells, ep_team *team, ep_parted_rows rows, ep_placement out)
    ep_status ep_cells_mean_distances(
        const ep_cells *cells, ep_team *team, const double *x, int64_t n, double *out)
    ep_status ep_cells_tally(
        const ep_cells *cells, ep_team *team, ep_parted_rows rows, double *tally)

MOST_CELLS, FARTHEST = EP_MOST_CELLS, EP_FARTHEST_FROM_CELLS


cdef ep_parted_rows parted(
    const double[:, ::1] x, const double[::1] weights, const int32_t[::1] parts
):
    cdef const int32_t *known = NULL if parts is None else &parts[0]
    return ep_parted_rows(x.shape[0], &x[0, 0], &weights[0], known)


cdef class NativeCells:
    """It never changes, so several threads may use it at a time."""

    cdef ep_cells cells
    cdef object borrowed
    cdef readonly object mass, within

    def __init__(
        self,
        const double[:, :, ::1] means,    # in (k, cells, d), in the frame
        const double[:, :, ::1] moments,  # in (3, k, cells): mass, sum of squared weights, spread
        const double[::1] origin,         # in (d,): the frame is (x - origin) * scale
        double scale,
        double power,                     # on squared distance
        int simd,
        Monitor monitor,
    ):
        self.borrowed = means, moments, origin
        self.cells.set = <ep_instruction_set>simd
        self.cells.frame = ep_frame(means.shape[2], &origin[0], scale)
        self.cells.k, self.cells.count = means.shape[0], means.shape[1]
        self.cells.power = power
        self.cells.means = &means[0, 0, 0]
        self.cells.cell_mass = &moments[0, 0, 0]
        self.cells.squared_weights = &moments[1, 0, 0]
        self.cells.spread = &moments[2, 0, 0]
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_cells_prepare(&self.cells, team)
        monitor.close(team, status)
        self.mass = np.array(<double[:self.cells.k]>self.cells.mass)
        self.within = np.array(<double[:self.cells.k]>self.cells.within)

    def __dealloc__(self):
        ep_cells_free(&self.cells)

    def place(
        self,
        const double[:, ::1] x,     # in (n, d)
        const double[::1] weights,  # in (n,)
        const int32_t[::1] parts,   # in (n,), or None
        Monitor monitor,
    ):
        """Each row's new part, its mean distance to that cluster, and its margin."""
        result = tuple(np.empty(x.shape[0], kind) for kind in (np.int32, float, float))
        cdef int32_t[::1] new_parts = result[0]
        cdef double[::1] means = result[1], margins = result[2]
        cdef ep_placement out = ep_placement(&new_parts[0], &means[0], &margins[0])
        cdef ep_parted_rows rows = parted(x, weights, parts)
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_cells_place(&self.cells, team, rows, out)
        monitor.close(team, status)
        return result

    def mean_distances(self, const double[:, ::1] x, Monitor monitor):
        result = np.empty((x.shape[0], self.cells.k))
        cdef double[:, ::1] out = result
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_cells_mean_distances(&self.cells, team, &x[0, 0], x.shape[0], &out[0, 0])
        monitor.close(team, status)
        return result

    def tally(
        self, const double[:, ::1] x, const double[::1] weights, const int32_t[::1] parts,
        Monitor monitor,
    ):
        """Shape (k, cells, 3 + d): the sums that cells.h lists."""
        result = np.zeros((self.cells.k, self.cells.count, EP_TALLY_OFFSETS + x.shape[1]))
        cdef double[:, :, ::1] out = result
        cdef ep_parted_rows rows = parted(x, weights, parts)
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_cells_tally(&self.cells, team, rows, &out[0, 0, 0])
        monitor.close(team, status)
        return result
