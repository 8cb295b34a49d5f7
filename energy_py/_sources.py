"""Checked input, and the kernel's view of it.

`Points` and `Stored` describe distances, and pickle. Opening one gives a `Source`, which the
kernels read. Nothing downstream asks which kind it came from.
"""

from __future__ import annotations

import contextlib
import math
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from ._core.monitor import Monitor
from ._core.source import NativeSource, points_source, stored_source
from ._core.sweep import Sweep
from ._runtime.machine import cache_budget, fits_in_memory, require_memory, simd_level
from ._runtime.warn import warn_crushed
from ._types import Codes, Floats, Indices, StoredValues

Values = TypeVar("Values", float, Floats)


class Unit(NamedTuple):
    """The true size of a source's 1, as fraction * 2**octave: it may be beyond a float's range."""

    fraction: float
    octave: int

    @staticmethod
    def of(octaves: int, alpha: float) -> Unit:
        """2**(octaves * alpha), without rounding the product."""
        numerator, denominator = alpha.as_integer_ratio()
        whole, rest = divmod(octaves * numerator, denominator)
        return Unit(2.0 ** (rest / denominator), whole)

    def times(self, other: Unit) -> Unit:
        return Unit(self.fraction * other.fraction, self.octave + other.octave)

    def over(self, other: Unit) -> Unit:
        return Unit(self.fraction / other.fraction, self.octave - other.octave)

    def restore(self, values: Values) -> Values:
        if -500 < self.octave <= 0:  # as usual; nothing can overflow
            return values * math.ldexp(self.fraction, self.octave)
        with np.errstate(over="ignore", under="ignore"):
            restored = np.ldexp(values * self.fraction, self.octave)
        return restored if isinstance(values, np.ndarray) else float(restored)


class Source(NamedTuple):
    native: NativeSource
    unit: Unit

    def cached(self, monitor: Monitor, *, read_often: bool = False) -> Source:
        """The same source, with its distances computed once if that pays and fits the budget."""
        native = self.native
        if not native.worth_caching(read_often):
            return self
        size = native.cache_bytes
        if size <= cache_budget() and fits_in_memory(2 * size):
            with contextlib.suppress(MemoryError):
                return Source(native.cached(monitor), self.unit)
        return self


def row_sums_of(
    native: NativeSource, labels: Codes, k: int, weights: Floats | None, monitor: Monitor
) -> Floats:
    """Each row's weighted sum of distances to each cluster, shape (n, k), in the source's units."""
    require_memory(16 * len(labels) * k, f"the row sums of {k:,} clusters", "use fewer rows")
    return Sweep(native, labels[None], k, weights, None, None, monitor).row_sums(0, monitor)


class Points(NamedTuple):
    """Finite rows under the Euclidean or the city-block metric."""

    x: Floats
    cityblock: bool = False
    cosine: bool = False
    """The rows have length 1, and a distance is 1 - cos, which is half the squared Euclidean."""

    @property
    def n(self) -> int:
        return len(self.x)

    def take(self, rows: Indices) -> Points:
        return self._replace(x=self.x[rows])

    def open(self, alpha: float = 1.0, exact: bool = False) -> Source:
        """Distances to the power alpha. `exact` rounds them as R does, and symmetrically."""
        require_memory(self.x.nbytes, "a working copy of x", "use kgroups with sample_size")
        exponent = 2 * alpha if self.cosine else alpha
        by_order = self.x.shape[1] == 1 and exponent == 1
        order = np.argsort(self.x[:, 0]).astype(np.int64, copy=False) if by_order else None
        native = points_source(self.x, order, self.cityblock, exponent, exact, simd_level())
        if native.crushed:
            warn_crushed(self.x)
        octaves = -2 * native.magnification - 1 if self.cosine else -native.magnification
        return Source(native, Unit.of(octaves, alpha))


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

    def open(self, alpha: float = 1.0, exact: bool = False) -> Source:
        native = stored_source(
            self.values, self.subset, self.side, self.largest, alpha, exact, simd_level()
        )
        return Source(native, Unit.of(-native.magnification, alpha))


Distances: TypeAlias = Points | Stored
