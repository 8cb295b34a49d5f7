"""Distances that a kernel of csrc/metrics/formulas.c computes when they are needed."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays.copies import Copies
from ..._base.scale import Scale
from ..._base.types import Embedded, Floats, Indices
from ..._core.metric_kernels import formula_against, formula_source
from ..._core.monitor import Monitor
from ..._runtime.machine import instruction_set, require_memory
from ..._runtime.transit import received
from ..._runtime.warn import warn_underflow
from ..ruler import KernelRuler, Ruler
from ..source import Distances, Source
from .base import Metric

# The largest value is scaled to 2**100, and a new row may reach 2**300 in that scale. Squares of
# distances, and their sums, then stay far from overflow.
_LARGEST_LOG2, _LARGEST_NEW_LOG2 = 100, 300
_MOST_LOG2 = 1023  # of a factor that a float can hold
_SMALLEST_TO_SQUARE = 2.0**-480


class Formula(NamedTuple):
    """A kernel's name, the rows that it reads, and its parameters."""

    name: str
    x: Floats
    parameters: Sequence[float] | Floats = ()
    degree: int = 0
    """If not 0, distances ignore a shift of x, and scaling x by c scales them by c ** degree. Then
    x may be of any size. Otherwise the kernel gets it as it is."""
    skips_missing: bool = False
    """Whether x may hold NaN. The kernel gets the layout that formulas.c describes for tables."""

    @property
    def n(self) -> int:
        return len(self.x)

    def take(self, rows: Indices) -> Formula:
        return self._replace(x=self.x[rows])

    def copies(self, monitor: Monitor) -> Copies:
        return Copies.of(self.x, monitor)

    def open(self, alpha: float = 1.0, r_rounding: bool = False) -> Source:
        units = _Units.of(self)
        if underflows := bool(self.degree) and units.lose_most_of(self.x):
            warn_underflow(np.nan_to_num(self.x))
        if r_rounding and abs(units.log2 - _LARGEST_LOG2) < _LARGEST_LOG2:
            units = units._replace(log2=0)  # R's powers of scaled values would round otherwise
        source = _opened(self, units, alpha, r_rounding, for_new_rows=False)
        source.native.underflows = underflows
        return source


class _Units(NamedTuple):
    """The kernel reads (x - origin) * 2**log2, which rounds nothing."""

    origin: Floats | float = 0.0
    log2: int = 0

    @staticmethod
    def of(formula: Formula) -> _Units:
        """A constant column is shifted to 0, so that it has no say in the scale."""
        if not formula.degree:
            return _Units()
        low, high = np.fmin.reduce(formula.x), np.fmax.reduce(formula.x)
        unscaled = _Units(np.where(low == high, low, 0), _MOST_LOG2)
        return unscaled.with_room_for(np.array([low, high]), _LARGEST_LOG2)

    def with_room_for(self, x: Floats, largest_log2: int) -> _Units:
        halves = np.abs(x / 2 - self.origin / 2)  # the whole could overflow
        largest = float(np.fmax.reduce(halves, axis=None, initial=0))
        log2 = largest_log2 - 1 - math.frexp(largest)[1]
        return self._replace(log2=log2) if largest and log2 < self.log2 else self

    def applied(self, x: Floats) -> Floats:
        factor = math.ldexp(1, self.log2)
        if not np.any(self.origin):
            return x * factor if self.log2 else x
        return (x - self.origin) * factor if self.log2 >= 0 else x * factor - self.origin * factor

    def lose_most_of(self, x: Floats) -> bool:
        """Whether a vast outlier leaves most rows too small to square."""
        if self.log2 >= 0:
            return False
        sizes = np.fmax.reduce(np.abs(x - self.origin), axis=1)
        lost = (sizes > 0) & (sizes < math.ldexp(_SMALLEST_TO_SQUARE, -self.log2))
        return bool(np.count_nonzero(lost) > len(x) / 2)


def _features(formula: Formula, units: _Units, x: Floats) -> Floats:
    x = units.applied(x)
    if formula.skips_missing:
        present = ~np.isnan(x)
        x = np.hstack([np.where(present, x, 0), present])
    return received(x)


def _opened(
    formula: Formula, units: _Units, alpha: float, r_rounding: bool, for_new_rows: bool
) -> Source:
    copies = 4 if formula.skips_missing else 2
    require_memory(copies * formula.x.nbytes, "a working copy of x", "use kgroups with sample_size")
    parameters = np.array(formula.parameters, dtype=float)
    if formula.skips_missing:
        parameters = np.append(np.isnan(formula.x).any(axis=0) | for_new_rows, parameters)
    x = _features(formula, units, formula.x)
    native = formula_source(formula.name, parameters, x, alpha, r_rounding, instruction_set())
    return Source(native, Scale.of(-units.log2 * formula.degree, alpha))


class FormulaRuler(KernelRuler):
    def __init__(self, fitted: Formula, alpha: float) -> None:
        super().__init__(fitted.n)
        self._fitted, self._alpha, self._units = fitted, alpha, _Units.of(fitted)
        self._source = self._open(self._units)

    def against(self, new: Embedded) -> Source:
        units = self._units
        if self._fitted.degree:
            units = units.with_room_for(new, _LARGEST_NEW_LOG2)
        native, scale = self._source if units is self._units else self._open(units)
        return Source(formula_against(native, _features(self._fitted, units, new)), scale)

    def _open(self, units: _Units) -> Source:
        return _opened(self._fitted, units, self._alpha, r_rounding=False, for_new_rows=True)


class ByFormula(Metric):
    """A metric whose embedded rows are what its kernel reads."""

    @abstractmethod
    def _formula(self, embedded: Floats) -> Formula: ...

    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        return self._formula(embedded)

    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        return FormulaRuler(self._formula(fitted), alpha)
