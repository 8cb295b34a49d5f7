"""Euclidean and city-block distances, computed from rows when they are needed."""

from __future__ import annotations

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any, TypeVar

from .._arrays.copies import Copies
from .._arrays.narrow import widened
from .._base.scale import Scale
from .._base.types import Embedded, Indices
from .._core.monitor import Monitor
from .._core.source import extent_needed, points_against, points_source
from .._runtime.machine import instruction_set, require_memory
from .._runtime.transit import received
from .._runtime.warn import warn_underflow
from .ruler import KernelRuler
from .source import Distances, Source

Self = TypeVar("Self", bound="AnyPoints")


@dataclass(frozen=True, eq=False)
class AnyPoints:
    """Finite rows, dense or sparse. A distance is 2**log2_factor * |a - b| ** power."""

    x: Any
    cityblock: bool = False
    power: int = 1
    log2_factor: int = 0

    @property
    def n(self) -> int:
        return int(self.x.shape[0])

    def with_rows(self: Self, x: Any) -> Self:
        return dataclasses.replace(self, x=x)

    def take(self: Self, rows: Indices) -> Self:
        return self.with_rows(self.x[rows])

    def copies(self, monitor: Monitor) -> Copies:
        return Copies.of(self.x, monitor)

    def scale_of(self, log2_in_kernels: int, alpha: float) -> Scale:
        """Of distances to the power alpha, between rows that were multiplied by a power of two."""
        return Scale.of(self.log2_factor - self.power * log2_in_kernels, alpha)


class Points(AnyPoints):
    """Dense ones."""

    def open(
        self, alpha: float = 1.0, r_rounding: bool = False, extent: float | None = None
    ) -> Source:
        """A source for measuring new rows needs an `extent`, how far away they may be, or 0."""
        require_memory(8 * self.x.size, "a working copy of x", "use kgroups with algorithm='fast'")
        x = (
            self.x
            if self.x.flags.carray and self.x.dtype.char == "d"
            else received(widened(self.x))
        )
        native = points_source(
            x, self.cityblock, self.power * alpha, r_rounding, extent, instruction_set()
        )
        if native.underflows and not extent:
            warn_underflow(x)
        return Source(native, self.scale_of(native.log2_factor, alpha))


def euclidean_points(distances: Distances, source: Source) -> Points | None:
    """The dense rows behind an opened source, if its distances are Euclidean."""
    return distances if isinstance(distances, Points) and source.native.euclidean else None


class PointsRuler(KernelRuler):
    """The rows may be narrow. They are copied for the kernels only when first measured."""

    def __init__(self, fitted: Points, alpha: float, extent: float = 0.0) -> None:
        super().__init__(fitted.n)
        self.fitted, self.alpha, self._extent = fitted, alpha, extent

    @functools.cached_property
    def _source(self) -> Source:
        return self.fitted.open(self.alpha, extent=self._extent)

    def against(self, new: Embedded) -> Source:
        (native, scale), new = self._source, received(new)
        if extent := extent_needed(native, new):
            return PointsRuler(self.fitted, self.alpha, extent).against(new)
        return Source(points_against(native, new), scale)
