"""The kernels' view of distances. Nothing downstream asks where they come from."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._arrays.copies import Copies
from .._base.scale import Scale
from .._base.types import Codes, Floats, Indices, Mask
from .._core.monitor import Monitor
from .._core.source import NativeSource
from .._core.sweep import Sweep
from .._runtime.machine import require_memory

Array = TypeVar("Array", bound=NDArray[Any])

# With fewer rows, or fewer copies among them, looking for copies costs more than it saves.
_FEWEST_ROWS_TO_MERGE, _MOST_DISTINCT = 256, 0.85


class Source(NamedTuple):
    """Distances that the kernels can read, and the factor that makes their values true."""

    native: NativeSource
    scale: Scale

    @property
    def measured(self) -> NativeSource:
        """The part whose distances are really computed: one of each row, if copies are known."""
        return self.native.distinct or self.native

    @property
    def n(self) -> int:
        return self.native.n

    @property
    def has_copies(self) -> bool:
        """Whether equal rows are known, and share their distances."""
        return self.native.distinct is not None

    @property
    def cycles(self) -> float:
        """Roughly how many processor cycles one distance takes."""
        return self.native.cycles

    @property
    def has_closed_form(self) -> bool:
        """Whether row sums come from a formula, without any distances."""
        return self.native.closed_form

    @property
    def allows_bounds(self) -> bool:
        """Whether row sums take distances, and bounds from the clusters' moments can save some."""
        return self.native.euclidean and not self.native.closed_form

    @property
    def points(self) -> Floats:
        """The coordinates, shape (n, d). Only dense Euclidean and city-block sources have them."""
        return self.native.points

    @property
    def bytes_per_cluster(self) -> int:
        """The memory that every row's sum to one cluster takes."""
        return self.measured.n * self.native.bytes_per_sum

    def is_wide(self, exponent: float) -> bool:
        """Whether a Euclidean source has so many columns that upper bounds place rows well enough.

        `exponent` is the power of Euclidean distance. The answer decides how a multilevel fit
        extends a partition, and so its result. It rests on the data alone, and must never change.
        """
        d: int = self.points.shape[1]
        if exponent == 1:
            return d >= (65 if self.native.by_dot_products else 70)
        return not self.has_closed_form and d >= (37 if 2 * exponent % 1 else 60)

    def count_distinct(self, among: Mask, most: int, monitor: Monitor) -> int:
        """The number of different rows among those marked, or `most` if there are at least so many.

        It is also `most` if distances underflow, because different rows then look equal.
        """
        for count in range(0 if self.native.underflows else most):
            if not among.any():
                return count
            among = among & (self.native.rows(np.array([among.argmax()], np.int64), monitor)[0] > 0)
        return most

    def places_of(self, rows: Indices) -> Indices:
        """Where these rows stand in `measured`."""
        return self.native.places[rows].astype(np.int64) if self.has_copies else rows

    def by_row(self, values: Array) -> Array:
        """Values for the rows of `measured`, as values for all the rows."""
        return values[self.native.places] if self.has_copies else values  # type: ignore[return-value]

    def sums_from(
        self, rows: Indices, labels: Codes, weights: Floats | None, k: int, monitor: Monitor
    ) -> Floats:
        """Every row's weighted sums of distances to these labelled rows, shape (n, k)."""
        rows = self.places_of(rows)
        if self.has_copies:
            both, position = np.unique(rows * k + labels, return_inverse=True)
            rows, labels = both // k, (both % k).astype(np.int32)
            weights = np.bincount(position, weights).astype(float)
        return self.by_row(self.measured.sums_from(rows, labels, weights, k, monitor))


def row_sums_of(
    native: NativeSource, labels: Codes, k: int, weights: Floats | None, monitor: Monitor
) -> Floats:
    """Each row's weighted sum of distances to each cluster, shape (n, k), in the source's scale."""
    require_memory(16 * len(labels) * k, f"the row sums of {k:,} clusters", "use fewer rows")
    return Sweep(native, labels[None], k, weights, None, None, monitor).row_sums(0, monitor)


class Distances(Protocol):
    """The distances between n rows, described but not yet prepared for the kernels. It pickles."""

    @property
    def n(self) -> int: ...

    def take(self, rows: Indices) -> Distances:
        """The distances between some of the rows."""

    def copies(self, monitor: Monitor) -> Copies | None:
        """Which rows are equal, if that can be told. One of each opens in the scale of all."""

    def open(self, alpha: float = 1.0, r_rounding: bool = False) -> Source:
        """Distances to the power alpha. `r_rounding` rounds as R does, and so symmetrically."""


def open_with_copies(distances: Distances, alpha: float, monitor: Monitor) -> Source:
    """A source whose row sums measure equal rows once. The rows can still move apart."""
    native, scale = source = distances.open(alpha)
    if native.closed_form or native.underflows or native.n < _FEWEST_ROWS_TO_MERGE:
        return source
    copies = distances.copies(monitor)
    if copies is None or len(copies.firsts) > _MOST_DISTINCT * native.n:
        return source
    distinct = distances.take(copies.firsts).open(alpha)
    assert distinct.scale == scale
    return Source(native.with_copies(distinct.native, copies.places), scale)
