"""Sums between groups, permutation tests, hierarchical clustering, and R's dist."""

import numpy as np

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from .monitor cimport EP_NO_MEMORY, Monitor, ep_status, ep_team
from .source cimport NativeSource, ep_source

cdef extern from "statistics/statistics.h" nogil:
    ctypedef enum ep_r_method:
        EP_R_EUCLIDEAN
        EP_R_MAXIMUM
        EP_R_MANHATTAN
        EP_R_CANBERRA
        EP_R_BINARY
        EP_R_MINKOWSKI
    ctypedef struct ep_groups:
        int64_t k
        const double *sizes
        double common_divisor

    ep_status ep_group_sums(
        const ep_source *source, ep_team *team, const int32_t *labels, const double *weights,
        int64_t k, double *out)
    ep_status ep_merge_groups(
        double *costs, double *masses, int32_t count, int32_t k, int32_t *owners)
    void ep_pairwise_energies(ep_groups groups, const double *sums, double *out)
    ep_status ep_count_as_large(
        const ep_source *source, ep_team *team, ep_groups groups, const double *observed,
        const int32_t *labels, int64_t count, int64_t *as_large)
    ep_status ep_hierarchy(int simd, ep_team *team, double *distances, int64_t n, double *tree)
    ep_status ep_r_dist(
        int simd, ep_team *team, const double *x, int64_t n, int64_t d, ep_r_method method,
        double p, double *out)

R_METHODS = {
    "euclidean": EP_R_EUCLIDEAN,
    "maximum": EP_R_MAXIMUM,
    "manhattan": EP_R_MANHATTAN,
    "canberra": EP_R_CANBERRA,
    "binary": EP_R_BINARY,
    "minkowski": EP_R_MINKOWSKI,
}


def group_sums(
    NativeSource source,
    const int32_t[::1] labels,  # in (n,), from 0 to k - 1
    const double[::1] weights,  # in (n,), or None
    int64_t k, Monitor monitor,
):
    """Sums of distances over ordered pairs, from group to group. Shape (k, k)."""
    cdef const double *factors = NULL if weights is None else &weights[0]
    result = np.empty((k, k))
    cdef double[:, ::1] out = result
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_group_sums(source.source, team, &labels[0], factors, k, &out[0, 0])
    monitor.close(team, status)
    return result


def merge_groups(double[:, ::1] costs, double[::1] masses, int32_t k):
    """For each group, the first of those that it is merged with. Both arrays are overwritten."""
    result = np.empty(masses.shape[0], np.int32)
    cdef int32_t[::1] owners = result
    with nogil:
        status = ep_merge_groups(&costs[0, 0], &masses[0], <int32_t>masses.shape[0], k, &owners[0])
    if status == EP_NO_MEMORY:
        raise MemoryError("there is no memory left for merging clusters")
    return result


cdef ep_groups weighted(const double[::1] sizes, str method):
    cdef ep_groups groups = ep_groups(sizes.shape[0], &sizes[0], 0)
    cdef int64_t a
    if method == "discoB":
        for a in range(groups.k):
            groups.common_divisor += 2 * sizes[a]
    return groups


def pairwise_energies(const double[:, ::1] sums, const double[::1] sizes, str method):
    """In condensed order, and weighted by a method of `edist`."""
    result = np.empty(sizes.shape[0] * (sizes.shape[0] - 1) // 2)
    cdef double[::1] out = result
    ep_pairwise_energies(weighted(sizes, method), &sums[0, 0], &out[0])
    return result


def count_as_large(
    NativeSource source,
    const double[:, ::1] sums,     # in (k, k): of the observed grouping
    const double[::1] sizes,       # in (k,)
    str method,
    const int32_t[:, ::1] labels,  # in (groupings, n), each with groups of those sizes
    Monitor monitor,
):
    """The groupings whose `pairwise_energies` add up to the observed or more, up to rounding."""
    cdef int64_t as_large = 0
    cdef ep_groups groups = weighted(sizes, method)
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_count_as_large(
            source.source, team, groups, &sums[0, 0], &labels[0, 0], labels.shape[0], &as_large)
    monitor.close(team, status)
    return as_large


def deal_labels(
    const int32_t[::1] codes,            # in (n,)
    int64_t[::1] order,                  # in and out (n,)
    const int64_t[:, ::1] permutations,  # in (count, n)
):
    """Permute `order` by each in turn. Each time, the row at position i gets the label codes[i]."""
    cdef int64_t g, i, count = permutations.shape[0], n = permutations.shape[1]
    result = np.empty((count, n), dtype=np.int32)
    cdef int32_t[:, ::1] labels = result
    cdef int64_t[::1] moved = np.empty(n, dtype=np.int64)
    with nogil:
        for g in range(count):
            for i in range(n):
                moved[i] = order[permutations[g, i]]
                labels[g, moved[i]] = codes[i]
            memcpy(&order[0], &moved[0], n * sizeof(int64_t))
    return result


def hierarchy(double[::1] distances, int64_t n, int simd, Monitor monitor):
    """The linkage matrix of n >= 2 points. Their condensed distances are overwritten."""
    result = np.empty((n - 1, 4))
    cdef double[:, ::1] tree = result
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_hierarchy(simd, team, &distances[0], n, &tree[0, 0])
    monitor.close(team, status)
    return result


def r_distances(const double[:, ::1] x, str method, double p, int simd, Monitor monitor):
    cdef int64_t n = x.shape[0]
    cdef ep_r_method chosen = R_METHODS[method]
    result = np.empty(n * (n - 1) // 2)
    cdef double[::1] out = result
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_r_dist(simd, team, &x[0, 0], n, x.shape[1], chosen, p, &out[0])
    monitor.close(team, status)
    return result
