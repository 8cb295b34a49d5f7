"""Sources of distances between sparse rows, which come as a canonical CSR array of float64."""

import numpy as np

from libc.math cimport ldexp
from libc.stdint cimport int32_t, int64_t

from .monitor cimport Monitor, ep_status, ep_team
from .source cimport NativeSource, adopt, ep_kernels, ep_kernels_for, ep_source

cdef extern from "row_sums/row_sums.h" nogil:
    ctypedef struct ep_row_sums:
        void (*free)(ep_row_sums *sums) noexcept nogil

cdef extern from "sparse/sparse.h" nogil:
    ctypedef struct ep_csr:
        int64_t n, d
        const int64_t *starts
        const int32_t *features
        const double *values
    ctypedef struct ep_sparse_plan:
        int32_t common
        const int32_t *features
        const double *origin
        double scale
        bint cityblock, in_order
    ctypedef struct ep_sparse_options:
        double power
        int log2_factor
        bint r_rounding, exact

    ep_status ep_sparse_source(
        const ep_kernels *kernels, ep_team *team, ep_csr x, ep_sparse_plan plan,
        ep_sparse_options options, ep_source **out)
    ep_status ep_sparse_against(
        const ep_source *fitted, ep_team *team, ep_csr x, bint exact, ep_source **out)
    ep_status ep_sparse_filled_sums(
        const ep_source *source, ep_team *team, const int32_t *labels, const double *weights,
        int32_t k, ep_row_sums **out)
    ep_status ep_sparse_sums_against(
        const ep_row_sums *fitted, const ep_source *against, ep_team *team, int64_t k, double *out)


cdef describe(x, ep_csr *rows):
    """Fill in `rows`, and return the arrays that it points into."""
    cdef const int64_t[::1] starts = np.require(x.indptr, np.int64, "CA")
    cdef const int32_t[::1] features = np.require(x.indices, np.int32, "CA")
    cdef const double[::1] values = np.require(x.data, np.float64, "CA")
    rows.n, rows.d = x.shape
    rows.starts, rows.features, rows.values = &starts[0], &features[0], &values[0]
    return starts, features, values


def sparse_source(x, given_plan, bint cityblock, double power, int simd, Monitor monitor):
    """`given_plan` is a Plan, from _distances/sparse/plan.py."""
    cdef ep_csr rows
    arrays = describe(x, &rows)
    cdef ep_sparse_options options
    options.power, options.log2_factor = power, given_plan.log2_factor
    options.r_rounding, options.exact = given_plan.r_rounding, given_plan.exact
    cdef const int32_t[::1] common = given_plan.common
    cdef const double[::1] origin = given_plan.origin
    cdef ep_sparse_plan plan
    plan.common, plan.features, plan.origin = <int32_t>common.shape[0], &common[0], &origin[0]
    plan.scale, plan.cityblock = ldexp(1, options.log2_factor), cityblock
    plan.in_order = options.r_rounding and not options.exact
    cdef ep_source *source = NULL
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_sparse_source(ep_kernels_for(simd), team, rows, plan, options, &source)
    monitor.close(team, status)
    return adopt(source, (arrays, common, origin))


def sparse_against(NativeSource fitted, x, bint exact, Monitor monitor):
    """`fitted` comes from sparse_source, and has the columns of x."""
    cdef ep_csr rows
    arrays = describe(x, &rows)
    cdef ep_source *source = NULL
    cdef ep_team *team = monitor.open()
    with nogil:
        status = ep_sparse_against(fitted.source, team, rows, exact, &source)
    monitor.close(team, status)
    return adopt(source, (fitted, arrays))


cdef class SparseMeans:
    """The clusters of a source from sparse_source that has a closed form, as their means."""

    cdef ep_row_sums *sums
    cdef int32_t k
    cdef object arrays

    def __cinit__(
        self, NativeSource fitted,
        const int32_t[::1] labels,  # in (n,), from 0 to k - 1
        const double[::1] weights,  # in (n,), or None
        int32_t k, Monitor monitor,
    ):
        self.k, self.arrays = k, (fitted, weights)
        cdef const double *factors = NULL if weights is None else &weights[0]
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_sparse_filled_sums(fitted.source, team, &labels[0], factors, k, &self.sums)
        monitor.close(team, status)

    def __dealloc__(self):
        if self.sums != NULL:
            self.sums.free(self.sums)

    def row_sums(self, NativeSource against, Monitor monitor):
        """Shape (new rows, k). `against` comes from sparse_against, with the same `fitted`."""
        result = np.empty((against.source.n, self.k))
        cdef double[:, ::1] out = result
        cdef ep_team *team = monitor.open()
        with nogil:
            status = ep_sparse_sums_against(self.sums, against.source, team, self.k, &out[0, 0])
        monitor.close(team, status)
        return result


cdef extern from "sparse/lengths.h" nogil:
    void ep_run_lengths(const double *values, const int64_t *bounds, int64_t runs, double *out)


def run_lengths(const double[::1] values, const int64_t[::1] bounds):
    """The Euclidean length of the values between each two bounds."""
    result = np.empty(bounds.shape[0] - 1)
    cdef double[::1] out = result
    with nogil:
        ep_run_lengths(&values[0], &bounds[0], out.shape[0], &out[0])
    return result
