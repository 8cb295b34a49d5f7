from libc.stdint cimport int64_t

cdef extern from "sources/source.h" nogil:
    ctypedef struct ep_kernels:
        double slowdown
    ctypedef struct ep_point_source
    ctypedef struct ep_source:
        int64_t n
        const ep_point_source *points
        int log2_factor, bytes_per_sum
        double cycles
        const ep_kernels *kernels
        bint closed_form, euclidean, underflows
        void (*free)(ep_source *source) noexcept nogil

    const ep_kernels *ep_kernels_for(int simd)


cdef class NativeSource:
    cdef ep_source *source
    cdef object arrays
    cdef readonly object points, distinct, places


cdef NativeSource adopt(ep_source *source, arrays)
