"""R's ``dist`` class, and marking distances as one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike, NDArray

from .._arrays.convert import is_sparse, real_array
from .._arrays.indexes import warn_if_columns_reordered
from .._arrays.refusals import refuse_sparse_distances
from .._base.display import number, text_table
from .._base.pickling import Versioned
from .._base.types import Data, Floats, Indices, StoredValues
from .._runtime.job import Job
from .._runtime.machine import require_memory
from .source import Distances
from .stored import Stored, points_in_condensed, stored_distances

_MOST_POINTS_PRINTED = 12
_ORDINARY_OCTAVES = 30
_LEAST_SAFE = 2.0**-400  # of a distance in the kernels' scale
_VALUES_AT_ONCE = 1 << 20  # Ctrl-C is heard only between calls to NumPy


class Dist(NDArrayOperatorsMixin, Versioned):
    """The distances between n points: R's ``dist`` class, in the order of SciPy's ``pdist``.

    Make one with `dist` or `as_dist`. Functions that take data or distances know a ``Dist`` for
    distances without being told. It is also a sequence of its n(n-1)/2 values, and
    ``numpy.asarray`` gives that vector without a copy.

    A positive power or multiple, such as ``d ** 0.5``, ``numpy.sqrt(d)`` or ``d / d.max()``, is a
    ``Dist`` again. Other arithmetic, and the attributes and methods of an array, act on the vector
    and give plain arrays. ``==`` between two of them gives one answer for all their values.

    Attributes
    ----------
    names : list or None
        Of the points, where they have any: the groups of `edist`, or the nodes of a graph.

    Examples
    --------
    >>> import numpy as np
    >>> from energy_py import dist
    >>> d = dist([[0, 0], [3, 4], [6, 8]])
    >>> d.n, np.asarray(d)
    (3, array([ 5., 10.,  5.]))
    >>> d
        1  2
    2   5
    3  10  5
    >>> 2 * d**2
         1   2
    2   50
    3  200  50
    """

    __module__ = "energy_py"

    names: list[Any] | None = None

    def __init__(self, distances: Data) -> None:
        if is_sparse(distances):
            refuse_sparse_distances("distances")
        warn_if_columns_reordered(distances, "distances")
        with Job() as job:
            checked = stored_distances(
                real_array(distances, "distances"), job.monitor(), "distances"
            )
            self._values = condensed(checked, job)

    @property
    def n(self) -> int:
        """The number of points."""
        return points_in_condensed(len(self._values)) or 0

    def to_square(self) -> StoredValues:
        """The symmetric n x n matrix, as R's ``as.matrix`` gives it."""
        from scipy.spatial.distance import squareform

        size = self._values.itemsize * self.n**2
        require_memory(size, f"a square matrix of {self.n:,} points", "keep the condensed form")
        return np.asarray(squareform(self._values))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        values = np.asarray(self._values, dtype=dtype)
        if copy is False and values is not self._values:
            raise ValueError(f"these distances cannot become {dtype} without a copy")
        return values.copy() if copy else values

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        plain = [_plain(value) for value in inputs]
        if method == "__call__" and not options and _keeps_distances(ufunc, inputs):
            return unchecked_dist(_rescaled(ufunc, self._values, plain), self.names)
        if "out" in options:
            options["out"] = tuple(map(_plain, options["out"]))
        return getattr(ufunc, method)(*plain, **options)

    def _not_in_place(self, other: object) -> Any:
        """The values may be the caller's own array, so ``d *= 2`` must mean ``d = d * 2``."""
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = _not_in_place
    __ifloordiv__ = __imod__ = __ipow__ = __imatmul__ = _not_in_place

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"'Dist' object has no attribute {name!r}")
        return getattr(self._values, name)

    def __float__(self) -> float:
        if len(self) != 1:
            raise TypeError(
                f"a Dist of {self.n} points has {len(self)} values, so it is not one number; "
                "index it, or use numpy.asarray"
            )
        return float(self._values[0])

    def __eq__(self, other: object) -> Any:
        if isinstance(other, Dist):
            return np.array_equal(self._values, other._values, equal_nan=True)
        return self._values == other if _is_numeric(other) else NotImplemented

    def __ne__(self, other: object) -> Any:
        equal = self.__eq__(other)
        return equal if equal is NotImplemented else equal ^ True

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, index: Any) -> Any:
        return self._values[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        self._values[index] = value

    def __iter__(self) -> Iterator[float]:
        return iter(self._values)

    def __repr__(self) -> str:
        n = self.n
        if not 1 < n <= _MOST_POINTS_PRINTED:
            return f"<Dist of {n} point{'s' * (n > 1)}>"
        square, names = self.to_square(), [str(name) for name in self.names or range(1, n + 1)]
        rows = (
            [names[i], *(number(square[i, j]) if j < i else "" for j in range(n - 1))]
            for i in range(1, n)
        )
        return text_table(["", *names[:-1]], rows)


Sequence.register(Dist)  # polars takes only what says that it is a sequence


def _plain(value: Any) -> Any:
    return value._values if isinstance(value, Dist) else value


def _is_numeric(value: object) -> bool:
    return isinstance(value, int | float | np.number | np.ndarray)


def _keeps_distances(ufunc: np.ufunc, inputs: tuple[Any, ...]) -> bool:
    """Whether this is a positive power or multiple of a Dist."""
    if ufunc in (np.sqrt, np.square, np.cbrt):
        return True
    if ufunc not in (np.multiply, np.divide, np.power, np.float_power):
        return False
    factor = inputs[0] if ufunc is np.multiply and isinstance(inputs[1], Dist) else inputs[1]
    if not _is_numeric(factor) or np.ndim(factor) or np.iscomplexobj(factor):
        return False
    return bool(0 < factor < math.inf)


def _rescaled(ufunc: np.ufunc, values: StoredValues, inputs: list[Any]) -> StoredValues:
    """Ties between distances decide R's results, so powers are rounded as R rounds them."""
    if ufunc is np.power and values.itemsize == 8:  # NumPy's own power can differ in the last bit
        ufunc, inputs = (np.square, [values]) if inputs[1] == 2 else (np.float_power, inputs)

    def part(start: int, end: int, out: StoredValues | None = None) -> StoredValues:
        return np.asarray(ufunc(*(x[start:end] if x is values else x for x in inputs), out=out))

    dtype = part(0, 0).dtype
    require_memory(dtype.itemsize * len(values), "a second Dist", "pass a power as alpha instead")
    result = np.empty(len(values), dtype)
    for start in range(0, len(values), _VALUES_AT_ONCE):
        end = start + _VALUES_AT_ONCE
        part(start, end, result[start:end])
    return result


def unchecked_dist(values: StoredValues, names: list[Any] | None = None) -> Dist:
    result = Dist.__new__(Dist)
    result._values, result.names = values, names
    return result


def require_room_for_dist(n: int) -> None:
    require_memory(
        4 * n * n,
        f"storing the distances of {n:,} rows",
        "pass the rows themselves to kgroups or to the statistics, which store none",
    )


def condensed(distances: Distances, job: Job) -> StoredValues:
    """The condensed vector in true units: the caller's own, if that is what was given."""
    n = distances.n
    if (
        isinstance(distances, Stored)
        and distances.subset is None
        and len(distances.values) != n * n
    ):
        return distances.values
    require_room_for_dist(n)
    native, scale = distances.open(r_rounding=True)
    if abs(scale.log2) < _ORDINARY_OCTAVES:
        return native.condensed(scale.restore(1.0), job.monitor())
    values = native.condensed(1, job.monitor())
    lost = _groups_too_close(values, n)
    values = scale.restore(values)
    for rows in lost:
        if len(rows) < n:  # by themselves they get a scale that suits them
            ones, others = (rows[side] for side in np.triu_indices(len(rows), 1))
            values[ones * n - (ones + 1) * (ones + 2) // 2 + others] = condensed(
                distances.take(rows), job
            )
    return values


def _groups_too_close(scaled: Floats, n: int) -> list[Indices]:
    """The rows whose distances may have underflowed, beside a vast outlier."""
    leaders, end = np.arange(n, dtype=np.int64), 0
    if scaled.min(initial=1) < _LEAST_SAFE:
        for row in range(n - 1):
            start, end = end, end + n - row - 1
            if leaders[row] == row:
                leaders[row + 1 :][scaled[start:end] < _LEAST_SAFE] = row
    return [np.flatnonzero(leaders == row) for row in np.flatnonzero(np.bincount(leaders) > 1)]


def as_dist(x: Data) -> Dist:
    """Mark a condensed vector or a square matrix as distances, and check it.

    Parameters
    ----------
    x : array-like of shape (n * (n - 1) / 2,) or (n, n)
        Finite and not negative. A matrix must be symmetric and zero on its diagonal, to rounding.
        One triangle, or the diagonal, may be empty. Put a lower triangle that is listed row by row
        into ``square[np.tril_indices(n, -1)]`` first.

    Returns
    -------
    Dist
        It shares the memory of a contiguous float64 or float32 vector, memory-mapped or not.

    Examples
    --------
    >>> from energy_py import as_dist
    >>> as_dist([[0, 1, 4], [1, 0, 2], [4, 2, 0]]).n
    3
    """
    return x if isinstance(x, Dist) else Dist(x)
