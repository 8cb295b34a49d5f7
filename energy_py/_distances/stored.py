"""Distances that the user supplies, as a condensed vector or a square matrix."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._arrays.copies import Copies
from .._base.scale import Scale
from .._base.types import Indices, StoredValues
from .._core.monitor import Monitor
from .._core.source import largest_distance, stored_source
from .._runtime.machine import instruction_set, require_memory
from .rounding import Rounding, filled_triangle
from .source import Source

# Reading stored distances through a list of rows is slower than reading them in order, so equal
# rows share their distances only if at most this share of the rows are distinct.
MOST_DISTINCT_TO_SHARE = 0.8


class Stored(NamedTuple):
    """A condensed vector or a flattened square matrix of `side` points, or a subset of them."""

    values: StoredValues
    side: int
    largest: float
    subset: Indices | None = None

    @property
    def n(self) -> int:
        return self.side if self.subset is None else len(self.subset)

    def take(self, rows: Indices) -> Stored:
        return self._replace(subset=rows if self.subset is None else self.subset[rows])

    def copies(self, monitor: Monitor) -> Copies | None:
        return None if self.subset is None else Copies.of(self.subset[:, None] + 0.0, monitor)

    def open(self, alpha: float = 1.0, r_rounding: bool = False) -> Source:
        native = stored_source(
            self.values, self.subset, self.side, self.largest, alpha, r_rounding, instruction_set()
        )
        return Source(native, Scale.of(-native.log2_factor, alpha))


def points_in_condensed(length: int) -> int | None:
    """The n for which length is n(n-1)/2, if there is one."""
    n = (1 + math.isqrt(1 + 8 * length)) // 2
    return n if n * (n - 1) // 2 == length else None


def stored_distances(array: NDArray[Any], monitor: Monitor, name: str = "x") -> Stored:
    """Read in place, unless some are below zero or the kernels would read an empty triangle."""
    side = count_points(array, name)
    transposed = array.ndim == 2 and array.flags.f_contiguous
    values = _readable(array.T if transposed else array, name)
    as_given = values.T if transposed else values
    largest = largest_distance(values.reshape(-1), instruction_set(), monitor)
    if values.ndim == 1 and not math.isnan(largest):
        return Stored(values, side, largest)

    # The kernels read the upper triangle of `values`.
    rounding, upper, negative = Rounding.of(as_given), values, False
    triangle = filled_triangle(values) if values.ndim == 2 else None
    if triangle is not None:
        upper = triangle
    if math.isnan(largest):
        pieces = _off_diagonal(as_given, side)
        if triangle is not None:
            above = (upper is values) != transposed
            pieces = (piece for piece in pieces if (piece.first > piece.row) == above)
        largest, negative = _scan(pieces, rounding, monitor, name)
    if values.ndim == 2:
        _check_diagonal(as_given, rounding, name)
        if triangle is None:
            _check_symmetry(as_given, rounding, name)
    if negative or upper is not values:
        values = _condensed_copy(upper, side, name)
    return Stored(values.reshape(-1), side, largest)


def count_points(array: NDArray[Any], name: str) -> int:
    if array.ndim == 1:
        n = points_in_condensed(len(array))
        if n is None:
            fewer = (1 + math.isqrt(1 + 8 * len(array))) // 2
            raise ValueError(
                f"{name} has length {len(array)}, but condensed distances have length n(n-1)/2, "
                f"such as {math.comb(fewer, 2)} for {fewer} points or {math.comb(fewer + 1, 2)} "
                f"for {fewer + 1}; if these are observations, pass distance=False"
            )
        return n
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(
            f"{name} has shape {array.shape}, but distances are a square matrix or a condensed "
            "vector; if these are observations, pass distance=False"
        )
    if len(array) == 0:
        raise ValueError(f"{name} has no rows; pass the distances of at least one point")
    return len(array)


def _readable(array: NDArray[Any], name: str) -> StoredValues:
    """The array itself, if the kernels can read it in place."""
    dtype = np.dtype(np.float32 if array.dtype.str[1:] == "f4" else np.float64)
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        # A longdouble of 8 bytes equals float64, but not to Cython.
        return array if array.dtype.char == dtype.char else array.view(dtype)
    require_memory(
        array.size * dtype.itemsize,
        f"a copy of the distances in {name}",
        "pass them as contiguous float64 or float32, which is read in place",
    )
    with np.errstate(over="ignore"):
        return np.array(array, dtype=dtype, order="C").view(dtype)


class _Piece(NamedTuple):
    """Part of a row of distances."""

    row: int
    first: int
    values: StoredValues


def _off_diagonal(values: StoredValues, side: int) -> Iterator[_Piece]:
    end = 0
    for row in range(side):
        if values.ndim == 1:
            start, end = end, end + side - row - 1
            yield _Piece(row, row + 1, values[start:end])
        else:
            yield _Piece(row, 0, values[row, :row])
            yield _Piece(row, row + 1, values[row, row + 1 :])


def _scan(
    pieces: Iterable[_Piece], rounding: Rounding, monitor: Monitor, name: str
) -> tuple[float, bool]:
    """The slow scan, which finds a bad value: the largest, and whether any is just below zero."""
    largest, negative, simd = 0.0, False, instruction_set()
    for row, first, values in pieces:
        top = largest_distance(np.ascontiguousarray(values), simd, monitor)
        if math.isnan(top):
            valid = (values >= -rounding.below_zero) & (values < np.inf)
            if not valid.all():
                at = int(valid.argmin())
                _refuse_distance(float(values[at]), row, first + at, name)
            top, negative = float(values.max()), True
        largest = max(largest, top)
    return largest, negative


def _condensed_copy(values: StoredValues, side: int, name: str) -> StoredValues:
    """The distances above the diagonal, with none below zero."""
    count, end = math.comb(side, 2), 0
    require_memory(
        count * values.itemsize,
        f"a copy of the distances in {name}",
        "pass them as a condensed vector with no value below 0, which is read in place",
    )
    copy = np.empty(count, values.dtype)
    for row, first, piece in _off_diagonal(values, side):
        if first > row:
            start, end = end, end + len(piece)
            np.maximum(piece, 0, out=copy[start:end])
    return copy


def _refuse_distance(value: float, row: int, column: int, name: str) -> NoReturn:
    what = "missing (NaN)" if math.isnan(value) else "infinite" if math.isinf(value) else "negative"
    raise ValueError(
        f"{name} has a distance that is {what} at row {row}, column {column}: {value}; "
        "distances must be finite and at least 0"
    )


def _check_diagonal(matrix: StoredValues, rounding: Rounding, name: str) -> None:
    if (row := rounding.first_on_diagonal(matrix)) is not None:
        raise ValueError(
            f"{name} has {matrix[row, row]} on its diagonal at row {row}, but a point's distance "
            "to itself is zero; convert similarities to distances first, as kernel_dist does, or "
            "set the diagonal to 0 if this is rounding"
        )


def _check_symmetry(matrix: StoredValues, rounding: Rounding, name: str) -> None:
    if pair := rounding.first_asymmetry(matrix):
        i, j = pair
        raise ValueError(
            f"{name} is not symmetric: rows {i} and {j} are {matrix[i, j]} apart one way and "
            f"{matrix[j, i]} the other; use numpy.maximum({name}, {name}.T) if 0 marks a distance "
            f"that is given only the other way, or else ({name} + {name}.T) / 2 if that suits"
        )
