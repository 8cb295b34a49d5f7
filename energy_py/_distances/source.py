"""The kernels' view of distances. Nothing downstream asks where they come from."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._arrays.copies import Copies
from .._base.scale import Scale
from .._base.types import Codes, Floats, Indices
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

    def places_of(self, rows: Indices) -> Indices:
        """Where these rows stand in `measured`."""
        return rows if self.native.distinct is None else self.native.places[rows].astype(np.int64)

    def by_row(self, values: Array) -> Array:
        """Values for the rows of `measured`, as values for all the rows."""
        return values if self.native.distinct is None else values[self.native.places]  # type: ignore[return-value]

    def sums_from(
        self, rows: Indices, labels: Codes, weights: Floats | None, k: int, monitor: Monitor
    ) -> Floats:
        """Every row's weighted sums of distances to these labelled rows, shape (n, k)."""
        rows = self.places_of(rows)
        if self.native.distinct is not None:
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
