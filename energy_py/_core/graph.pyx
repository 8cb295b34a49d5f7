"""Nearest neighbours, and cheapest paths. `links` are (bounds, nodes, costs), as in graph.h."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t

from .monitor cimport Monitor, ep_status, ep_team
from .source cimport NativeSource, ep_kernels, ep_kernels_for, ep_source

cdef extern from "graph/graph.h" nogil:
    ctypedef struct ep_links:
        int64_t n
        const int64_t *bounds
        const int64_t *nodes
        const double *costs

    ep_status ep_mark_detours(ep_links graph, ep_team *team, uint8_t *needless)
    ep_status ep_cheapest_paths(
        const ep_kernels *kernels, ep_team *team, ep_links graph, ep_links starts,
        const int64_t *order, ep_links ends, double exponent, bint condensed, double *out)
    ep_status ep_nearest_landmarks(
        ep_links graph, ep_team *team, const int64_t *landmarks, int64_t count, int64_t *cells,
        double *costs)

cdef extern from "graph/neighbours.h" nogil:
    ctypedef struct ep_tree
    ctypedef struct ep_neighbours:
        int64_t count
        int64_t *points
        double *distances
        const int64_t *groups

    ep_status ep_scan_neighbours(
        const ep_source *source, int64_t n, ep_team *team, ep_neighbours lists)
    ep_status ep_tree_new(const double *x, int64_t n, int64_t d, ep_team *team, ep_tree **out)
    void ep_tree_free(ep_tree *tree)
    ep_status ep_tree_neighbours(
        const ep_tree *tree, const double *queries, int64_t m, ep_team *team, ep_neighbours lists)
    double ep_tree_effort(const ep_tree *tree, int64_t m, ep_neighbours lists)
    ep_status ep_tree_shortest_links(const ep_tree *tree, ep_team *team, ep_neighbours lists)

cdef extern from "graph/patches.h" nogil:
    ctypedef struct ep_patches:
        int64_t d, size
        const double *points
        const double *x
        const int64_t *members
    ctypedef struct ep_steps:
        int64_t count
        const int64_t *origins "from"
        const int64_t *to
        const double *targets
        const double *lengths

    ep_status ep_patch_scatter(ep_patches patches, int64_t n, ep_team *team, double *scatter)
    ep_status ep_scatter_along(ep_patches patches, ep_steps steps, ep_team *team, double *scatter)


cdef ep_links as_links(links) except *:
    cdef const int64_t[::1] bounds = links[0], nodes = links[1]
    cdef const double[::1] costs = links[2]
    return ep_links(bounds.shape[0] - 1, &bounds[0], &nodes[0], &costs[0])


def detours(graph, Monitor monitor):
    """For each link, whether two others do the same for less."""
    cdef ep_links links = as_links(graph)
    result = np.empty(len(graph[1]), dtype=np.uint8)
    cdef uint8_t[::1] needless = result
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_mark_detours(links, team, &needless[0])
    monitor.close(team, status)
    return result.view(bool)


def cheapest_paths(
    graph, starts, const int64_t[::1] order, ends, double exponent, int simd, Monitor monitor
):
    """Costs to the power `exponent`: (starts, ends), or condensed if `ends` is None."""
    cdef bint condensed = ends is None
    cdef ep_links links = as_links(graph), first = as_links(starts)
    cdef ep_links last = first if condensed else as_links(ends)
    result = np.empty(first.n * (first.n - 1) // 2) if condensed else np.empty((first.n, last.n))
    cdef double[::1] out = result.reshape(-1)
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_cheapest_paths(
            ep_kernels_for(simd), team, links, first, &order[0], last, exponent, condensed, &out[0])
    monitor.close(team, status)
    return result


def nearest_landmarks(graph, const int64_t[::1] landmarks, Monitor monitor):
    """Each node's landmark, as a position in `landmarks`, and the cost of reaching it."""
    cdef ep_links links = as_links(graph)
    result = np.zeros(links.n, dtype=np.int64), np.empty(links.n)
    cdef int64_t[::1] cells = result[0]
    cdef double[::1] costs = result[1]
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_nearest_landmarks(
            links, team, &landmarks[0], landmarks.shape[0], &cells[0], &costs[0])
    monitor.close(team, status)
    return result


cdef ep_patches as_patches(
    const double[:, ::1] points, const double[:, ::1] x, const int64_t[:, ::1] members
) noexcept:
    return ep_patches(x.shape[1], members.shape[1], &points[0, 0], &x[0, 0], &members[0, 0])


def patch_scatter(points, x, members, Monitor monitor):
    """For each point with its `members`, rows of x: the sum of squares about their mean."""
    cdef ep_patches patches = as_patches(points, x, members)
    result = np.empty(len(points))
    cdef double[::1] scatter = result
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_patch_scatter(patches, scatter.shape[0], team, &scatter[0])
    monitor.close(team, status)
    return result


def scatter_along(
    points, x, members, const int64_t[::1] origins, const double[:, ::1] targets,
    const int64_t[::1] to, const double[::1] lengths, Monitor monitor,
):
    """The same in one direction, for each step from points[origins] to targets[to]."""
    cdef ep_patches patches = as_patches(points, x, members)
    cdef ep_steps steps = ep_steps(to.shape[0], &origins[0], &to[0], &targets[0, 0], &lengths[0])
    result = np.empty(steps.count)
    cdef double[::1] scatter = result
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_scatter_along(patches, steps, team, &scatter[0])
    monitor.close(team, status)
    return result


def empty_lists(queries, count):
    return np.full((queries, count), -1, dtype=np.int64), np.full((queries, count), np.inf)


cdef ep_neighbours as_lists(arrays, const int64_t[::1] groups) except *:
    cdef int64_t[:, ::1] points = arrays[0]
    cdef double[:, ::1] distances = arrays[1]
    cdef const int64_t *first_group = NULL if groups is None else &groups[0]
    return ep_neighbours(points.shape[1], &points[0, 0], &distances[0, 0], first_group)


def scan_neighbours(NativeSource native, int64_t n, count, groups, Monitor monitor):
    """For each column of the source, the nearest of its n rows, and their distances.

    With `groups` the rows are the columns, and a neighbour is from another group.
    """
    result = empty_lists(native.source.n, count)
    cdef ep_neighbours lists = as_lists(result, groups)
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_scan_neighbours(native.source, n, team, lists)
    monitor.close(team, status)
    return result


cdef class Tree:
    """A k-d tree. Its methods return what `scan_neighbours` does, but with squared distances."""

    cdef ep_tree *tree
    cdef int64_t n

    def __init__(self, const double[:, ::1] x, Monitor monitor):
        self.n = x.shape[0]
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_tree_new(&x[0, 0], x.shape[0], x.shape[1], team, &self.tree)
        monitor.close(team, status)

    def __dealloc__(self):
        ep_tree_free(self.tree)

    def neighbours(self, const double[:, ::1] new, count, Monitor monitor):
        """Of new rows; or, if that is None, of the tree's own."""
        cdef int64_t m = self.n if new is None else new.shape[0]
        cdef const double *queries = NULL if new is None else &new[0, 0]
        groups = np.arange(m, dtype=np.int64) if new is None else None
        result = empty_lists(m, count)
        cdef ep_neighbours lists = as_lists(result, groups)
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_tree_neighbours(self.tree, queries, m, team, lists)
        monitor.close(team, status)
        return result

    def effort(self, int64_t probes, count):
        """How many rows and boxes a search measures, on average over some of the tree's rows."""
        scratch = empty_lists(probes, count)
        return ep_tree_effort(self.tree, probes, as_lists(scratch, None))

    def shortest_links(self, groups, Monitor monitor):
        """The nearest row of another group, at least for the row that has each group's nearest."""
        result = empty_lists(self.n, 1)
        cdef ep_neighbours lists = as_lists(result, groups)
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_tree_shortest_links(self.tree, team, lists)
        monitor.close(team, status)
        return result
