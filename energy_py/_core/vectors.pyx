"""Single loops that stand in for chains of NumPy calls, which cost more than a small fit does."""

import numpy as np

from libc.math cimport isfinite
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

cdef extern from "runtime/tolerances.h":
    const double EP_MOVE_TIE, EP_TOTAL_TIE, EP_DISTANCE_TIE


def tolerances():
    return EP_MOVE_TIE, EP_TOTAL_TIE, EP_DISTANCE_TIE


def first_not_finite(const double[::1] values):
    """Its position, or -1."""
    cdef int64_t at, first = 0, n = values.shape[0]
    cdef uint64_t bits, carries
    with nogil:
        # Whole runs are passed over with vector instructions. Only an exponent of all ones carries.
        while first + 64 <= n:
            carries = 0
            for at in range(first, first + 64):
                memcpy(&bits, &values[at], 8)
                carries |= (bits & (<uint64_t>0x7ff << 52)) + (<uint64_t>1 << 52)
            if carries >> 63:
                break
            first += 64
        while first < n and isfinite(values[first]):
            first += 1
    return first if first < n else -1


def number_small_labels(const int64_t[:] labels):
    """Codes from 0 in sorted order, and the labels in use; None unless all are from 0 to n."""
    cdef int64_t at, top = 0, used = 0, n = labels.shape[0]
    for at in range(n):
        if not 0 <= labels[at] <= n:
            return None
        top = max(top, labels[at])
    codes, levels = np.empty(n, np.int32), np.zeros(2 * (top + 1), np.int64)
    cdef int32_t[::1] code = codes
    cdef int64_t[::1] level = levels  # then, from top + 1, each label's code
    for at in range(n):
        level[top + 1 + labels[at]] = 1
    for at in range(top + 1):
        if level[top + 1 + at]:
            level[top + 1 + at] = used
            level[used] = at
            used += 1
    for at in range(n):
        code[at] = <int32_t>level[top + 1 + labels[at]]
    return codes, levels[:used]


def labels_and_sizes(const int32_t[::1] codes, int64_t k):
    """Labels from 1, and how many rows have each."""
    labels, sizes = np.empty(codes.shape[0], np.int64), np.zeros(k, np.int64)
    cdef int64_t[::1] label = labels, size = sizes
    cdef int64_t at
    for at in range(codes.shape[0]):
        label[at] = codes[at] + 1
        size[codes[at]] += 1
    return labels, sizes
