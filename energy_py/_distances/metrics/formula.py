"""Distances that a kernel of csrc/metrics/formulas.c computes when they are needed."""

from __future__ import annotations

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
from ..units import LARGEST_LOG2, Units
from .base import Metric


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

    def units(self) -> Units:
        return Units.of(self.x) if self.degree else Units()

    def open(self, alpha: float = 1.0, r_rounding: bool = False) -> Source:
        units = self.units()
        if underflows := bool(self.degree) and units.lose_most_of(self.x):
            warn_underflow(np.nan_to_num(self.x))
        if r_rounding and abs(units.log2 - LARGEST_LOG2) < LARGEST_LOG2:
            units = units._replace(log2=0)  # R's powers of scaled values would round otherwise
        source = _opened(self, units, alpha, r_rounding, for_new_rows=False)
        source.native.underflows = underflows
        return source


def _features(formula: Formula, units: Units, x: Floats) -> Floats:
    x = units.applied(x)
    if formula.skips_missing:
        present = ~np.isnan(x)
        x = np.hstack([np.where(present, x, 0), present])
    return received(x)


def _opened(
    formula: Formula, units: Units, alpha: float, r_rounding: bool, for_new_rows: bool
) -> Source:
    copies = 4 if formula.skips_missing else 2
    require_memory(
        copies * formula.x.nbytes, "a working copy of x", "use kgroups with algorithm='fast'"
    )
    parameters = np.array(formula.parameters, dtype=float)
    if formula.skips_missing:
        parameters = np.append(np.isnan(formula.x).any(axis=0) | for_new_rows, parameters)
    x = _features(formula, units, formula.x)
    native = formula_source(formula.name, parameters, x, alpha, r_rounding, instruction_set())
    return Source(native, Scale.of(-units.log2 * formula.degree, alpha))


class FormulaRuler(KernelRuler):
    def __init__(self, fitted: Formula, alpha: float) -> None:
        super().__init__(fitted.n)
        self._fitted, self._alpha, self._units = fitted, alpha, fitted.units()
        self._source = self._open(self._units)

    def against(self, new: Embedded) -> Source:
        units = self._units
        if self._fitted.degree:
            units = units.with_room_for(new)
        native, scale = self._source if units is self._units else self._open(units)
        return Source(formula_against(native, _features(self._fitted, units, new)), scale)

    def _open(self, units: Units) -> Source:
        return _opened(self._fitted, units, self._alpha, r_rounding=False, for_new_rows=True)


class ByFormula(Metric):
    """A metric whose embedded rows are what its kernel reads."""

    @abstractmethod
    def _formula(self, embedded: Floats) -> Formula: ...

    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        return self._formula(embedded)

    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        return FormulaRuler(self._formula(fitted), alpha)
