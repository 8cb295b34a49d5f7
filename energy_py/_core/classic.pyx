"""The hot loops of the k-means family. classic.h describes each."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from .monitor cimport Monitor, ep_status, ep_team
from .source cimport NativeSource, ep_kernels, ep_kernels_for, ep_source

cdef extern from "classic/classic.h" nogil:
    ctypedef struct ep_data:
        const double *x
        int64_t n, d
        int32_t k

    void ep_free(void *memory)
    double *ep_pack_for_centres(ep_data data)
    ep_status ep_nearest_centres(
        const ep_kernels *kernels, ep_team *team, ep_data data, double *packed,
        const double *centres, bint cityblock, int32_t *labels, double *costs)
    void ep_means(ep_data data, const int32_t *labels, double *centres, double *sizes)
    void ep_sums_of_squares(
        ep_data data, const int32_t *labels, const double *centres, double *within)
    ep_status ep_macqueen_pass(
        const ep_kernels *kernels, ep_team *team, ep_data data, int32_t *labels, double *centres,
        double *sizes, int64_t *moves)
    ep_status ep_geometric_median(ep_team *team, ep_data data, double *centre)
    ep_status ep_fit_ellipsoids(
        ep_team *team, ep_data data, const int32_t *labels, double *centres, double *factors)
    ep_status ep_nearest_ellipsoids(
        const ep_kernels *kernels, ep_team *team, ep_data data, const double *centres,
        const double *factors, int32_t *labels, double *costs)
    void ep_sparseness(
        const int64_t *neighbours, const double *distances, int64_t count, int64_t length,
        const uint8_t *vacant, int64_t w, double *sums)
    ep_status ep_seed_gains(
        const ep_source *source, ep_team *team, const double *nearest, double *gains)
    ep_status ep_swap_medoids(
        const ep_source *source, ep_team *team, int32_t k, int64_t iter_max, int64_t *medoids,
        int32_t *labels, double *costs, int64_t *passes)
    ep_status ep_optimal_strata(
        ep_team *team, const double *values, const double *counts, int64_t n, int32_t k,
        int64_t *firsts)


cdef class Rows:
    """Observations, to be put in k clusters. It serves one thread at a time."""

    cdef ep_data data
    cdef double *packed
    cdef object borrowed

    def __init__(self, const double[:, ::1] x, int32_t k):
        self.data = ep_data(&x[0, 0], x.shape[0], x.shape[1], k)
        self.borrowed = x

    def __dealloc__(self):
        ep_free(self.packed)

    def nearest_centres(
        self, const double[:, ::1] centres, bint cityblock, int simd, Monitor monitor
    ):
        """Labels and costs."""
        if self.packed == NULL:
            with nogil:
                self.packed = ep_pack_for_centres(self.data)
            if self.packed == NULL:
                raise MemoryError("there is no memory left for a working copy of the data")
        result = np.empty(self.data.n, np.int32), np.empty(self.data.n)
        cdef int32_t[::1] labels = result[0]
        cdef double[::1] costs = result[1]
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_nearest_centres(
                ep_kernels_for(simd), team, self.data, self.packed, &centres[0, 0], cityblock,
                &labels[0], &costs[0])
        monitor.close(team, status)
        return result

    def means(self, const int32_t[::1] labels):
        """Centres and sizes."""
        result = np.empty((self.data.k, self.data.d)), np.empty(self.data.k)
        cdef double[:, ::1] centres = result[0]
        cdef double[::1] sizes = result[1]
        with nogil:
            ep_means(self.data, &labels[0], &centres[0, 0], &sizes[0])
        return result

    def sums_of_squares(self, const int32_t[::1] labels, const double[:, ::1] centres):
        result = np.empty(self.data.k)
        cdef double[::1] within = result
        with nogil:
            ep_sums_of_squares(self.data, &labels[0], &centres[0, 0], &within[0])
        return result

    def macqueen_pass(
        self,
        int32_t[::1] labels,     # in and out (n,)
        double[:, ::1] centres,  # in and out (k, d)
        double[::1] sizes,       # in and out (k,)
        int simd,
        Monitor monitor,
    ):
        """The number of moves."""
        cdef int64_t moves = 0
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_macqueen_pass(
                ep_kernels_for(simd), team, self.data, &labels[0], &centres[0, 0], &sizes[0],
                &moves)
        monitor.close(team, status)
        return moves

    def improve_geometric_median(self, double[::1] centre, Monitor monitor):
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_geometric_median(team, self.data, &centre[0])
        monitor.close(team, status)

    def fit_ellipsoids(self, const int32_t[::1] labels, Monitor monitor):
        """Centres and Cholesky factors."""
        shape = (self.data.k, self.data.d)
        result = np.empty(shape), np.empty((*shape, self.data.d))
        cdef double[:, ::1] centres = result[0]
        cdef double[:, :, ::1] factors = result[1]
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_fit_ellipsoids(
                team, self.data, &labels[0], &centres[0, 0], &factors[0, 0, 0])
        monitor.close(team, status)
        return result

    def nearest_ellipsoids(
        self,
        const double[:, ::1] centres,     # in (k, d)
        const double[:, :, ::1] factors,  # in (k, d, d)
        int simd,
        Monitor monitor,
    ):
        """Labels and costs."""
        result = np.zeros(self.data.n, np.int32), np.zeros(self.data.n)
        cdef int32_t[::1] labels = result[0]
        cdef double[::1] costs = result[1]
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_nearest_ellipsoids(
                ep_kernels_for(simd), team, self.data, &centres[0, 0], &factors[0, 0, 0],
                &labels[0], &costs[0])
        monitor.close(team, status)
        return result


def sparseness(
    const int64_t[:, ::1] neighbours,  # in (m, length)
    const double[:, ::1] distances,    # in (m, length)
    const uint8_t[::1] vacant,         # in (n,)
    int64_t w,
):
    result = np.empty(neighbours.shape[0])
    cdef double[::1] sums = result
    ep_sparseness(
        &neighbours[0, 0], &distances[0, 0], neighbours.shape[0], neighbours.shape[1], &vacant[0],
        w, &sums[0])
    return result


def seed_gains(NativeSource source, const double[::1] nearest, Monitor monitor):
    result = np.empty(source.source.n)
    cdef double[::1] gains = result
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_seed_gains(source.source, team, &nearest[0], &gains[0])
    monitor.close(team, status)
    return result


def swap_medoids(
    NativeSource source,
    int64_t[::1] medoids,  # in and out (k,), all different
    int64_t iter_max,
    Monitor monitor,
):
    """Labels, costs, passes, and whether no swap is left that helps."""
    result = np.zeros(source.source.n, np.int32), np.empty(source.source.n)
    cdef int32_t[::1] labels = result[0]
    cdef double[::1] costs = result[1]
    cdef int64_t passes = 0
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_swap_medoids(
            source.source, team, <int32_t>medoids.shape[0], iter_max, &medoids[0], &labels[0],
            &costs[0], &passes)
    monitor.close(team, status)
    return (*result, abs(passes), passes > 0)


def optimal_strata(const double[::1] values, const double[::1] counts, int32_t k, Monitor monitor):
    result = np.empty(k, np.int64)
    cdef int64_t[::1] firsts = result
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_optimal_strata(team, &values[0], &counts[0], values.shape[0], k, &firsts[0])
    monitor.close(team, status)
    return result
