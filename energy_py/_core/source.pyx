"""Sources of distances, and the walks over their tiles. Values are in the source's own scale."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from .monitor cimport Monitor, ep_status, ep_team

cdef extern from "sources/tiles.h" nogil:
    enum: EP_TILE
    ctypedef struct ep_stored:
        int64_t n, side
        const void *values
        const int64_t *subset
        bint square, single

    int ep_best_instruction_set()
    ep_source *ep_stored_source(
        const ep_kernels *kernels, ep_stored stored, double largest, double exponent,
        bint r_rounding)
    ep_status ep_cached_source(
        const ep_source *origin, ep_team *team, int64_t count, double *room, ep_source **out)
    int64_t ep_cache_size(int64_t count)
    ep_source *ep_repeated_source(
        const ep_source *all, const ep_source *distinct, const int32_t *places)
    ep_status ep_largest_distance(
        const ep_kernels *kernels, ep_team *team, const void *values, bint single, int64_t count,
        double *largest)
    ep_status ep_add_rows(
        const ep_source *source, ep_team *team, const int64_t *rows, const int32_t *columns,
        const double *weights, int64_t count, int64_t tiles, int64_t width,
        double *sums)
    ep_status ep_some_rows(
        const ep_source *source, ep_team *team, const int64_t *rows, int64_t count, double *out)
    ep_status ep_condense(const ep_source *source, ep_team *team, double factor, double *out)

cdef extern from "sources/nearest.h" nogil:
    ep_status ep_nearest_rows(
        const ep_source *source, ep_team *team, const int64_t *rows, int64_t count, int32_t *which,
        double *distances, uint8_t *in_doubt)

cdef extern from "sources/points.h" nogil:
    ctypedef enum ep_metric:
        EP_EUCLIDEAN
        EP_CITYBLOCK

    const double EP_NO_OTHER_ROWS

    bint ep_takes_dot_products(const ep_point_source *source)
    bint ep_sums_by_order(int64_t d, double power)
    ep_source *ep_points_source(
        const ep_kernels *kernels, const double *x, int64_t n, int64_t d, ep_metric metric,
        double power, bint r_rounding, const int64_t *order, double extent)
    ep_source *ep_points_against(const ep_source *fitted, const double *x, int64_t n)
    double ep_extent_needed(const ep_source *fitted, const double *x, int64_t n)

cdef extern from "sources/copies.h" nogil:
    ctypedef struct ep_any_rows:
        int64_t n, d
        const double *values
        const int64_t *bounds
        const int64_t *columns

    ep_status ep_first_copies(ep_team *team, ep_any_rows x, int32_t *first)

cdef extern from "kgroups/blocks.h" nogil:
    ep_status ep_nearest_pairs(const ep_source *source, ep_team *team, int64_t *partners)


def best_instruction_set():
    return ep_best_instruction_set()


cdef const void *address(values) except? NULL:
    """The start of a contiguous float32 or float64 vector."""
    cdef const float[::1] singles
    cdef const double[::1] doubles
    if values.itemsize == 4:
        singles = values
        return &singles[0]
    doubles = values
    return &doubles[0]


def largest_distance(values, int simd, Monitor monitor):
    """The largest value, or NaN if any is negative or not finite."""
    cdef const void *start = address(values)
    cdef bint single = values.itemsize == 4
    cdef int64_t count = len(values)
    cdef double largest = 0
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_largest_distance(ep_kernels_for(simd), team, start, single, count, &largest)
    monitor.close(team, status)
    return largest


def first_copies(
    const double[::1] values,    # in: dense rows made flat, or the entries of sparse ones
    int64_t n,
    const int64_t[::1] bounds,   # in (n + 1,), or None for dense rows
    const int64_t[::1] columns,  # in: of those entries, or None
    Monitor monitor,
):
    """For each row, the first that equals it."""
    result = np.empty(n, np.int32)
    cdef int32_t[::1] first = result
    cdef ep_any_rows x = ep_any_rows(n, values.shape[0] // n, &values[0], NULL, NULL)
    if bounds is not None:
        x.bounds, x.columns = &bounds[0], &columns[0]
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_first_copies(team, x, &first[0])
    monitor.close(team, status)
    return result


cdef NativeSource adopt(ep_source *source, arrays):
    if source == NULL:
        raise MemoryError("there is no memory left for a working copy of the data")
    cdef NativeSource native = NativeSource()
    native.source = source
    native.arrays = arrays  # the C side reads these in place
    return native


def points_source(
    const double[:, ::1] x, bint cityblock, double power, bint r_rounding, extent, int simd
):
    cdef double room = EP_NO_OTHER_ROWS if extent is None else extent
    cdef const int64_t[::1] order = None
    if ep_sums_by_order(x.shape[1], power):
        order = np.argsort(x[:, 0]).astype(np.int64, copy=False)
    cdef const int64_t *ranking = NULL if order is None else &order[0]
    with nogil:
        source = ep_points_source(
            ep_kernels_for(simd), &x[0, 0], x.shape[0], x.shape[1],
            EP_CITYBLOCK if cityblock else EP_EUCLIDEAN, power, r_rounding, ranking, room)
    cdef NativeSource native = adopt(source, (x, order))
    native.points = x.base
    return native


def extent_needed(NativeSource fitted, const double[:, ::1] x):
    with nogil:
        extent = ep_extent_needed(fitted.source, &x[0, 0], x.shape[0])
    return extent


def points_against(NativeSource fitted, const double[:, ::1] x):
    """`fitted` comes from points_source, and has the columns of x."""
    with nogil:
        source = ep_points_against(fitted.source, &x[0, 0], x.shape[0])
    return adopt(source, (fitted, x))


def stored_source(
    values,                     # in: a condensed vector, or a square matrix made flat
    const int64_t[::1] subset,  # in (n,), or None
    int64_t side, double largest, double exponent, bint r_rounding, int simd,
):
    cdef ep_stored stored
    stored.n = side if subset is None else subset.shape[0]
    stored.side = side
    stored.values = address(values)
    stored.subset = NULL if subset is None else &subset[0]
    stored.square = len(values) == side * side
    stored.single = values.itemsize == 4
    source = ep_stored_source(ep_kernels_for(simd), stored, largest, exponent, r_rounding)
    return adopt(source, (values, subset))


cdef class NativeSource:
    """`points` are the dense rows, if the distances are Euclidean or city-block. `distinct` and
    `places` are as given to `with_copies`. Any of the three may be None.
    """

    def __dealloc__(self):
        if self.source != NULL:
            self.source.free(self.source)

    @property
    def n(self):
        return self.source.n

    @property
    def log2_factor(self):
        return self.source.log2_factor

    @property
    def cycles(self):
        """Roughly, for one distance with these kernels."""
        return self.source.cycles * self.source.kernels.slowdown

    @property
    def closed_form(self):
        return self.source.closed_form

    @property
    def euclidean(self):
        return self.source.euclidean

    @property
    def underflows(self):
        return self.source.underflows

    @underflows.setter
    def underflows(self, bint value):
        self.source.underflows = value

    @property
    def by_dot_products(self):
        """Whether the rows were found fit for that form, and for quick roots."""
        return self.source.points != NULL and ep_takes_dot_products(self.source.points)

    @property
    def bytes_per_sum(self):
        """The memory that row sums take, for each row and cluster."""
        return self.source.bytes_per_sum if self.source.closed_form else sizeof(double)

    def cached(self, int64_t count, Monitor monitor):
        """The same distances, with those among the first `count` rows computed once and kept."""
        cdef double[::1] room = np.empty(ep_cache_size(count))  # NumPy asks for huge pages
        cdef ep_source *source = NULL
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_cached_source(self.source, team, count, &room[0], &source)
        monitor.close(team, status)
        cdef NativeSource native = adopt(source, (self, room))
        native.points = self.points
        return native

    def with_copies(self, NativeSource distinct, const int32_t[::1] places):
        """The same distances, given that row i equals row places[i] of `distinct`."""
        cdef NativeSource native = adopt(
            ep_repeated_source(self.source, distinct.source, &places[0]), self)
        native.points, native.distinct, native.places = self.points, distinct, places.base
        return native

    def condensed(self, double factor, Monitor monitor):
        """All the distances, times `factor`."""
        result = np.empty(self.source.n * (self.source.n - 1) // 2)
        cdef double[::1] out = result
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_condense(self.source, team, factor, &out[0])
        monitor.close(team, status)
        return result

    def rows(self, const int64_t[::1] rows, Monitor monitor):
        """The distances from each of these points to all points."""
        result = np.empty((rows.shape[0], self.source.n))
        cdef double[:, ::1] out = result
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_some_rows(self.source, team, &rows[0], rows.shape[0], &out[0, 0])
        monitor.close(team, status)
        return result

    def nearest(self, const int64_t[::1] rows, Monitor monitor):
        """For each point: which of these is nearest, its distance, and whether that is in doubt."""
        result = tuple(np.empty(self.source.n, kind) for kind in (np.int32, float, np.uint8))
        cdef int32_t[::1] which = result[0]
        cdef double[::1] distances = result[1]
        cdef uint8_t[::1] in_doubt = result[2]
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_nearest_rows(
                self.source, team, &rows[0], rows.shape[0], &which[0], &distances[0], &in_doubt[0])
        monitor.close(team, status)
        return result[0], result[1], result[2].view(bool)

    def sums_from(
        self,
        const int64_t[::1] rows,    # in (m,)
        const int32_t[::1] labels,  # in (m,), from 0 to k - 1
        const double[::1] weights,  # in (m,), or None
        int64_t k, Monitor monitor,
    ):
        """The row sums of all points over the labelled rows, shape (n, k)."""
        cdef int64_t tiles = (self.source.n + EP_TILE - 1) // EP_TILE
        cdef const double *factors = NULL if weights is None else &weights[0]
        result = np.zeros((tiles, k, EP_TILE))
        cdef double[:, :, ::1] sums = result
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_add_rows(
                self.source, team, &rows[0], &labels[0], factors, rows.shape[0], tiles, k,
                &sums[0, 0, 0])
        monitor.close(team, status)
        return result.transpose(0, 2, 1).reshape(-1, k)[:self.source.n]

    def nearest_pairs(self, Monitor monitor):
        """Each point's partner. The source needs R's rounding and an even n."""
        result = np.empty(self.source.n, dtype=np.int64)
        cdef int64_t[::1] partners = result
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_nearest_pairs(self.source, team, &partners[0])
        monitor.close(team, status)
        return result
