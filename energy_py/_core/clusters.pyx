"""Fixed clusters of a Euclidean source, and what their moments tell. csrc/clusters/ has more."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from .monitor cimport EP_OK, Monitor, ep_status, ep_team
from .source cimport NativeSource, ep_point_source, ep_source

cdef extern from "clusters/assign.h" nogil:
    ctypedef enum ep_number_type:
        EP_FLOAT64, EP_FLOAT32, EP_FLOAT16, EP_INT32, EP_UINT32, EP_INT16, EP_UINT16, EP_INT8
        EP_UINT8
    ctypedef enum ep_bounds_kind:
        EP_UPPER_BOUNDS, EP_SHARP_BOUNDS
    ctypedef enum ep_doubt:
        EP_MEASURE, EP_GUESS, EP_LEAVE
    ctypedef struct ep_rows:
        const void *values
        int64_t d
        ep_number_type type
    ctypedef struct ep_bounds
    ctypedef struct ep_members:
        int32_t k
    ctypedef struct ep_clusters:
        ep_members members
        ep_bounds *bounds
    ctypedef struct ep_row_pack:
        pass
    ctypedef struct ep_slots:
        int64_t first, end

    double ep_typical_distance(const ep_bounds *bounds, int32_t cluster)
    ep_status ep_clusters_prepare(
        ep_clusters *clusters, const ep_source *source, ep_rows x, int64_t n, const int32_t *labels,
        const double *weights, int32_t k)
    void ep_clusters_free(ep_clusters *clusters)
    ep_status ep_clusters_pack(ep_clusters *clusters, ep_team *team)
    ep_status ep_clusters_learn(ep_clusters *clusters, ep_team *team, ep_bounds_kind kind)
    ep_status ep_clusters_row_sums(
        const ep_clusters *clusters, ep_team *team, const double *x, int64_t n, double *sums)
    ep_status ep_sum_between(
        const ep_clusters *clusters, ep_team *team, int32_t one, int32_t other, double *sum)
    ep_status ep_bound_between(const ep_clusters *clusters, ep_team *team, double *out)
    ep_status ep_all_bounds(const ep_clusters *clusters, const double *x, int64_t n, double *out)
    ep_status ep_assign(
        const ep_clusters *clusters, ep_team *team, const double *x, int64_t n,
        const double *within, const double *weights, ep_doubt in_doubt, int32_t *labels,
        double *computed)

    void ep_pack_for_source(ep_row_pack *pack, const ep_point_source *source)
    ep_status ep_pack_fill(
        ep_row_pack *pack, ep_team *team, const int64_t *rows, const double *weights, int64_t count)
    ep_status ep_add_sums_in_pack(
        const ep_row_pack *pack, ep_team *team, ep_slots one, ep_slots other, double *sums)
    void ep_pack_free(ep_row_pack *pack)
    void ep_team_report_next(ep_team *team, double start, double end)

    enum: EP_TILE

TILE = EP_TILE
TYPES = {
    "float64": EP_FLOAT64, "float32": EP_FLOAT32, "float16": EP_FLOAT16, "int32": EP_INT32,
    "uint32": EP_UINT32, "int16": EP_INT16, "uint16": EP_UINT16, "int8": EP_INT8, "uint8": EP_UINT8,
}
DOUBTS = {"measure": EP_MEASURE, "guess": EP_GUESS, "leave": EP_LEAVE}


cdef class Clusters:
    """The source gives the scale. The members, and the rows to score, may be other than its own."""

    cdef ep_clusters clusters
    cdef object borrowed
    cdef readonly double computed  # distances

    def __init__(
        self,
        NativeSource source,
        x,                          # in (m, d): the members, contiguous, of one of TYPES
        const int32_t[::1] labels,  # in (m,), from 0 to k - 1
        const double[::1] weights,  # in (m,), or None
        int32_t k,
    ):
        cdef const unsigned char[:, ::1] memory = x.view(np.uint8)
        cdef ep_rows rows = ep_rows(&memory[0, 0], x.shape[1], TYPES[x.dtype.name])
        cdef const double *factors = NULL if weights is None else &weights[0]
        self.borrowed = source, x
        with nogil:
            status = ep_clusters_prepare(
                &self.clusters, source.source, rows, labels.shape[0], &labels[0], factors, k)
        if status != EP_OK:
            raise MemoryError(f"there is no memory left for the members of {k:,} clusters")

    def __dealloc__(self):
        ep_clusters_free(&self.clusters)

    def pack(self, Monitor monitor):
        """Keep a copy of float64 members, which makes every later sum quicker."""
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_clusters_pack(&self.clusters, team)
        monitor.close(team, status)

    def row_sums(self, const double[:, ::1] x, Monitor monitor):
        result = np.empty((x.shape[0], self.clusters.members.k))
        cdef double[:, ::1] sums = result
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_clusters_row_sums(&self.clusters, team, &x[0, 0], x.shape[0], &sums[0, 0])
        monitor.close(team, status)
        return result

    def between(self, const int64_t[::1] ones, const int64_t[::1] others, Monitor monitor):
        """The sum of distances between each pair of clusters."""
        result = np.empty(ones.shape[0])
        cdef double[::1] sums = result
        cdef ep_status status = EP_OK
        cdef int64_t at
        cdef ep_team *team = monitor.open()
        with nogil:
            for at in range(ones.shape[0]):
                if status == EP_OK:
                    status = ep_sum_between(
                        &self.clusters, team, <int32_t>ones[at], <int32_t>others[at], &sums[at])
        monitor.close(team, status)
        return result

    def learn(self, Monitor monitor, bint sharp):
        """Find the moments, once. The methods below need them."""
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_clusters_learn(
                &self.clusters, team, EP_SHARP_BOUNDS if sharp else EP_UPPER_BOUNDS)
        monitor.close(team, status)

    def typical_distances(self):
        """Between two members of each cluster."""
        k = self.clusters.members.k
        return np.array([ep_typical_distance(self.clusters.bounds, c) for c in range(k)])

    def bounds(self, const double[:, ::1] x):
        """On each row's mean distance to each cluster: the quick, the sharp and the upper."""
        result = np.empty((3, x.shape[0], self.clusters.members.k))
        cdef double[:, :, ::1] out = result
        if ep_all_bounds(&self.clusters, &x[0, 0], x.shape[0], &out[0, 0, 0]) != EP_OK:
            raise MemoryError("there is no memory left for the kernel's working arrays")
        return result

    def bounds_between(self, Monitor monitor):
        """Lower bounds on the sums between clusters, shape (k, k)."""
        result = np.zeros((self.clusters.members.k, self.clusters.members.k))
        cdef double[:, ::1] out = result
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_bound_between(&self.clusters, team, &out[0, 0])
        monitor.close(team, status)
        return np.maximum(result, result.T)

    def assign(
        self, const double[:, ::1] x, const double[::1] within, const double[::1] weights,
        Monitor monitor, str in_doubt="measure",
    ):
        result = np.zeros(x.shape[0], np.int32)
        cdef int32_t[::1] labels = result
        cdef ep_doubt doubt = DOUBTS[in_doubt]
        cdef double computed = 0
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_assign(
                &self.clusters, team, &x[0, 0], x.shape[0], &within[0], &weights[0], doubt,
                &labels[0], &computed)
        monitor.close(team, status)
        self.computed += computed
        return result


def sums_in_ranges(
    NativeSource source,
    const int64_t[::1] rows,     # in (slots,): rows of the source
    const double[::1] weights,   # in (slots,)
    const int64_t[:, ::1] jobs,  # in: two ranges of slots as for ep_add_sums_in_pack, and a row of
    double[:, ::1] sums,         # in and out (any, slots)
    const double[::1] done,      # in (jobs + 1,): the share of the work before each job
    Monitor monitor,
):
    """Add to each slot's sum its weighted distances to the other range, for each pair of ranges."""
    cdef ep_row_pack pack
    cdef int64_t at
    cdef ep_team *team = monitor.open()
    with nogil:
        ep_pack_for_source(&pack, source.source.points)
        status = ep_pack_fill(&pack, team, &rows[0], &weights[0], rows.shape[0])
        for at in range(jobs.shape[0]):
            if status == EP_OK:
                ep_team_report_next(team, done[at], done[at + 1])
                status = ep_add_sums_in_pack(
                    &pack, team, ep_slots(jobs[at, 0], jobs[at, 1]),
                    ep_slots(jobs[at, 2], jobs[at, 3]), &sums[jobs[at, 4], 0])
        ep_pack_free(&pack)
    monitor.close(team, status)
