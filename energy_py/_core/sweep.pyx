"""Partitions of a source's points, and the sweep that improves them."""

import numpy as np

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.math cimport isnan
from libc.stdint cimport int32_t, int64_t

from .monitor cimport EP_NO_MEMORY, EP_OK, Monitor, ep_status, ep_team
from .source cimport NativeSource, ep_source

cdef extern from "kgroups/sweep.h" nogil:
    ctypedef enum ep_rule:
        EP_RULE_VARIATION
        EP_RULE_R
        EP_RULE_R_REPLAY
    ctypedef enum ep_sums_kind:
        EP_SUMS_FULL
        EP_SUMS_BOUNDED
    ctypedef struct ep_sums_plan:
        ep_sums_kind kind
        const double *own_sums
        double price_of_distance, price_of_look, price_of_read
    ctypedef struct ep_row_sums:
        double computed, looks
    ctypedef struct ep_layout:
        int32_t k, starts
        const double *weights
        bint one_sided
    ctypedef struct ep_blocks:
        int64_t count
        const int64_t *bounds
        const int64_t *rows
    ctypedef struct ep_cluster:
        double within
        int64_t medoid
    ctypedef struct ep_outcome:
        int64_t count, iterations
        bint gave_up
        double r_total, r_doubt
    ctypedef struct ep_partition:
        const ep_source *source
        ep_layout layout
        int32_t *labels
        ep_cluster *clusters
        double *totals
        ep_row_sums *row_sums
        ep_sums_plan plan
        double computed

    ep_partition *ep_partition_new(const ep_source *source, ep_layout layout, ep_blocks blocks)
    void ep_partition_free(ep_partition *partition)
    ep_status ep_partition_begin(
        ep_partition *partition, ep_team *team, const int32_t *labels, ep_sums_plan plan)
    ep_status ep_partition_relabel(
        ep_partition *partition, ep_team *team, const int32_t *labels)
    ep_status ep_sweep(
        ep_partition *partition, ep_team *team, ep_rule rule, int64_t iter_max,
        ep_outcome *outcomes)
    ep_status ep_partition_row_sums(
        ep_partition *partition, ep_team *team, int32_t start, double *out)
    ep_status ep_partition_cluster_sums(ep_partition *partition, ep_team *team, double *out)

RULES = {"variation": EP_RULE_VARIATION, "r": EP_RULE_R, "r-replay": EP_RULE_R_REPLAY}
KINDS = {"full": EP_SUMS_FULL, "bounded": EP_SUMS_BOUNDED}


cdef no_room(n, k):
    return MemoryError(f"there is no memory left for the row sums of {n:,} rows in {k:,} clusters")


cdef class Sweep:
    cdef ep_partition *partition
    cdef ep_outcome *outcomes
    cdef object borrowed

    def __init__(
        self,
        NativeSource source,
        const int32_t[:, ::1] labels,  # in (starts, n), from 0 to k - 1
        int32_t k,
        const double[::1] weights,     # in (n,), or None
        const int64_t[::1] bounds,     # in (blocks + 1,), or None
        const int64_t[::1] rows,       # in: the blocks' rows, or None
        Monitor monitor,
        str sums="full",               # these three make an ep_sums_plan
        tuple prices=(0, 0, 0),
        const double[::1] own_sums=None,
    ):
        cdef ep_layout layout = ep_layout(k, <int32_t>labels.shape[0], NULL, False)
        cdef ep_blocks blocks = ep_blocks(source.source.n, NULL, NULL)
        if weights is not None:
            layout.weights = &weights[0]
        if rows is not None:
            blocks = ep_blocks(bounds.shape[0] - 1, &bounds[0], &rows[0])
        self.borrowed = (source, weights, bounds, rows)
        self.partition = ep_partition_new(source.source, layout, blocks)
        self.outcomes = <ep_outcome *>PyMem_Calloc(layout.starts, sizeof(ep_outcome))
        if self.partition == NULL or self.outcomes == NULL:
            raise no_room(source.n, k)
        cdef ep_sums_plan plan = ep_sums_plan(KINDS[sums], NULL, prices[0], prices[1], prices[2])
        if own_sums is not None:
            plan.own_sums = &own_sums[0]
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_partition_begin(self.partition, team, &labels[0, 0], plan)
        monitor.close(team, EP_OK)
        if status == EP_NO_MEMORY:
            raise no_room(source.n, k)

    def __dealloc__(self):
        ep_partition_free(self.partition)
        PyMem_Free(self.outcomes)

    @property
    def sums(self):
        """The kind in use. Only "full" ones serve `row_sums` and `cluster_sums`."""
        return next(name for name, kind in KINDS.items() if kind == self.partition.plan.kind)

    @property
    def looks(self):
        return self.partition.row_sums.looks

    @property
    def computed(self):
        """How many distances."""
        return self.partition.computed + self.partition.row_sums.computed

    def total(self, int64_t start):
        """T, or None if the row sums were not all computed."""
        total = self.partition.totals[start]
        return None if isnan(total) else total

    def relabel(self, const int32_t[::1] labels, Monitor monitor):
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_partition_relabel(self.partition, team, &labels[0])
        monitor.close(team, status)

    def run(self, str rule, int64_t iter_max, Monitor monitor):
        """Sweep to convergence. Gives a dict of ep_outcome's fields for each start."""
        cdef ep_rule chosen = RULES[rule]
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_sweep(self.partition, team, chosen, iter_max, self.outcomes)
        monitor.close(team, status)
        return [self.outcomes[start] for start in range(self.partition.layout.starts)]

    def labels(self, int64_t start):
        cdef int64_t n = self.partition.source.n
        cdef char *first = <char *>(self.partition.labels + start * n)
        return np.frombuffer(bytearray(first[:n * sizeof(int32_t)]), np.int32)

    def within(self, int64_t start):
        cdef int64_t k = self.partition.layout.k
        return np.array([self.partition.clusters[start * k + c].within for c in range(k)])

    def medoids(self, int64_t start):
        cdef int64_t k = self.partition.layout.k
        return [self.partition.clusters[start * k + c].medoid for c in range(k)]

    def row_sums(self, int32_t start, Monitor monitor):
        """Shape (n, k)."""
        result = np.empty((self.partition.source.n, self.partition.layout.k))
        cdef double[:, ::1] out = result
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_partition_row_sums(self.partition, team, start, &out[0, 0])
        monitor.close(team, status)
        return result

    def cluster_sums(self, Monitor monitor):
        """Sums of distances over ordered pairs, from cluster to cluster. Shape (starts, k, k)."""
        cdef ep_layout layout = self.partition.layout
        result = np.empty((layout.starts, layout.k, layout.k))
        cdef double[:, :, ::1] out = result
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_partition_cluster_sums(self.partition, team, &out[0, 0, 0])
        monitor.close(team, status)
        return result
