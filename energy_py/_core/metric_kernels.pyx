"""Sources of distances from the formulas of csrc/metrics/formulas.c, which are found by name."""

from libc.stdint cimport int64_t

from .source cimport NativeSource, adopt, ep_kernels, ep_kernels_for, ep_source

cdef extern from "metrics/formulas.h" nogil:
    ctypedef struct ep_formula

    const ep_formula *ep_formula_named(const ep_kernels *kernels, const char *name)
    ep_source *ep_formula_source(
        const ep_kernels *kernels, const ep_formula *formula, const double *parameters,
        const double *x, int64_t n, int64_t d, double exponent, bint r_rounding)
    ep_source *ep_formula_against(const ep_source *fitted, const double *x, int64_t n)


def formula_source(
    str name, const double[::1] parameters, const double[:, ::1] x, double exponent,
    bint r_rounding, int simd,
):
    cdef const ep_kernels *kernels = ep_kernels_for(simd)
    cdef const ep_formula *formula = ep_formula_named(kernels, name.encode())
    if formula == NULL:
        raise LookupError(f"csrc/metrics/formulas.c lists no formula named {name!r}")
    with nogil:
        source = ep_formula_source(
            kernels, formula, &parameters[0], &x[0, 0], x.shape[0], x.shape[1], exponent,
            r_rounding)
    return adopt(source, (parameters, x))


def formula_against(NativeSource fitted, const double[:, ::1] x):
    """`fitted` comes from formula_source, and has the columns of x."""
    with nogil:
        source = ep_formula_against(fitted.source, &x[0, 0], x.shape[0])
    return adopt(source, (fitted, x))
