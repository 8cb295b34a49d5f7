"""How the kernels are to lay out sparse rows. csrc/sparse/packing.h describes the layout."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arrays.sparse import SparseRows
from ..._base.types import Floats

_COMMON_SHARE = 1 / 24  # of the rows; a column that is filled more often is quicker kept dense
_MOST_COMMON_PER_ENTRY = 4  # of an average row, which keeps memory in proportion to the entries
_ROWS_FOR_MEDIANS = 15  # odd, so that each median is one of the values
_LARGEST_LOG2 = 62  # of a scaled distance, as for dense rows
_MOST_ENTRIES_IN_ROW = 1 << 23  # the kernels count the entries of 256 rows in 32 bits


class Plan(NamedTuple):
    common: NDArray[np.int32]
    """The columns to keep dense, ascending."""
    origin: Floats
    """What to subtract from each of them."""
    extent: float
    """How far from the origin a value may lie."""
    longest: int
    """The most entries in a row."""
    exact: bool
    r_rounding: bool

    @staticmethod
    def of(x: SparseRows, r_rounding: bool) -> Plan:
        exact = sums_are_exact(x)
        common, origin = _constant_columns(x) if r_rounding and not exact else _common_columns(x)
        plan = Plan(common.astype(np.int32), origin, 0.0, _longest_row(x), exact, r_rounding)
        return plan._replace(extent=plan.extent_of(x) if r_rounding else _extent_from_any_origin(x))

    @property
    def log2_factor(self) -> int:
        """Of the scale that keeps squares and sums far from overflow and underflow."""
        if self.r_rounding and 2.0**-100 < self.extent < 2.0**100:  # R does not scale
            return 0
        headroom = math.ceil(math.log2(2 * self.longest + 1) / 2) + 2
        return min(_LARGEST_LOG2 - headroom - math.frexp(self.extent)[1], 1023)

    def extent_of(self, x: SparseRows) -> float:
        if not self.origin.any():
            return _largest_size(x.data)
        centre = np.zeros(x.shape[1])
        centre[self.common] = self.origin
        has_zeros = np.bincount(x.indices, minlength=x.shape[1]) < x.shape[0]
        with np.errstate(over="ignore"):
            gaps = x.data - centre[x.indices]
        return min(max(_largest_size(gaps), _largest_size(centre[has_zeros])), 2.0**1023)


def sums_are_exact(x: SparseRows) -> bool:
    """True for counts and one-hot columns. Then every order of arithmetic gives R's bits."""
    # Centring can double the size of a value and triple the entries of a row. No sum is then above
    # 48 times the longest row's entries times the largest square.
    small = _largest_size(x.data) < math.sqrt(2.0**53 / 48 / (_longest_row(x) + 1))
    return small and bool((x.data == np.rint(x.data)).all())


def _extent_from_any_origin(x: SparseRows) -> float:
    """The origin depends on how often rows repeat, and this does not. A full column is centred."""
    full = np.bincount(x.indices, minlength=x.shape[1]) == x.shape[0]
    if not full.any():
        return min(2 * _largest_size(x.data), 2.0**1023)
    in_full = full[x.indices]
    with np.errstate(over="ignore"):
        widest = np.ptp(x.data[in_full].reshape(x.shape[0], -1), axis=0).max()
    return min(max(float(widest), 2 * _largest_size(x.data[~in_full])), 2.0**1023)


def _longest_row(x: SparseRows) -> int:
    longest = int(np.diff(x.indptr).max())
    if longest > _MOST_ENTRIES_IN_ROW:
        raise ValueError(
            f"x has a row of {longest:,} entries, but a sparse row may have at most "
            f"{_MOST_ENTRIES_IN_ROW:,}; drop some columns, or make x dense"
        )
    return longest


def _largest_size(values: Floats) -> float:
    return float(max(values.max(initial=0), -values.min(initial=0)))


def _common_columns(x: SparseRows) -> tuple[NDArray[np.intp], Floats]:
    """Distances come from the rows' sizes, and so lose digits far from the origin. A column that
    is mostly filled, such as a year among one-hot columns, is therefore centred on a rough median.
    """
    n = x.shape[0]
    counts = np.bincount(x.indices, minlength=x.shape[1])
    common = np.flatnonzero(counts > _COMMON_SHARE * n)
    commonest = np.argsort(-counts[common], kind="stable")[: _MOST_COMMON_PER_ENTRY * x.nnz // n]
    common = np.sort(common[commonest])
    origin, filled = np.zeros(len(common)), 2 * counts[common] > n
    if filled.any():
        sample = x[np.arange(_ROWS_FOR_MEDIANS) * n // _ROWS_FOR_MEDIANS][:, common[filled]]
        origin[filled] = np.sort(sample.toarray(), axis=0)[_ROWS_FOR_MEDIANS // 2]
    return common, origin


def _constant_columns(x: SparseRows) -> tuple[NDArray[np.intp], Floats]:
    """Under R's rounding only these may be centred, and no other column is kept dense."""
    first = x[[0]].toarray()[0]
    as_first = np.bincount(x.indices[x.data == first[x.indices]], minlength=x.shape[1])
    constant = np.flatnonzero(as_first == x.shape[0])
    return constant, first[constant]
