"""The summary for Euclidean distances between dense rows. csrc/cells/cells.h has the formulas."""

from __future__ import annotations

import functools
from abc import abstractmethod
from typing import Any

import numpy as np

from ..._base.types import Codes, Embedded, Floats
from ..._core.cells import FARTHEST, MOST_CELLS, NativeCells
from ..._core.monitor import Monitor
from ..._runtime.machine import instruction_set
from ..._runtime.transit import received
from ..points import Points
from ..units import Units
from .base import LabelledSample, Placement, Prepared, Summary, Tally, random_members

_FEW_CELLS = 8  # the kernels price this many at a time
_MOST_VALUES = 1 << 20  # in the cells' means. Many wide clusters get fewer cells each


class AnyCells(Summary):
    """What dense and sparse cells share. The parts of a cluster are its cells."""

    power: float
    """The exponent on squared distance. At 1, a single cell is exact."""
    means: Any
    moments: Floats
    """Shape (3, k, parts): each cell's mass, its sum of squared weights, and its spread."""

    def started(
        self,
        sample: LabelledSample,
        generator: np.random.Generator,
        monitor: Monitor,
    ) -> tuple[Summary, Codes]:
        """Cells begin around random members. Seeds that lie far apart do worse on heavy tails."""
        x, labels, weights, _ = sample
        rows, k = self.prepare(x), int(labels.max()) + 1
        count = self.parts
        seeds = [np.resize(own, count) for own in random_members(labels, count, generator, weights)]
        moments = np.zeros((3, k, count))
        moments[0] = 1
        seeded = self._of(self._as_means(rows[np.ravel(seeds)]), moments, monitor)
        # A row of infinite weight stays in its cluster, and so only finds its nearest seed.
        parts = seeded.place(rows, np.full(len(labels), np.inf), labels * count, monitor).parts
        return seeded.rebuilt(seeded.tally(rows, weights, parts, monitor), monitor), parts

    def forms(self) -> list[Summary]:
        counts = (1, *(_FEW_CELLS << doublings for doublings in range(4)))
        return [*(self._with(parts=count) for count in counts if count < self.parts), self]

    @abstractmethod
    def _as_means(self, rows: Prepared) -> Any:
        """These rows, as the means of as many cells."""

    @abstractmethod
    def _of(self, means: Any, moments: Floats, monitor: Monitor) -> AnyCells:
        """The summary that has these cells."""


class Cells(AnyCells):
    kind = "cells"

    def __init__(self, points: Points, k: int, alpha: float) -> None:
        self.origin, self.log2 = Units.of(points.x)
        self.power, self.scale = points.power * alpha / 2, points.scale_of(self.log2, alpha)
        affordable = _MOST_VALUES // (k * np.size(self.origin)) // _FEW_CELLS * _FEW_CELLS
        self.parts = 1 if self.power == 1 else min(max(affordable, _FEW_CELLS), MOST_CELLS)

    def _as_means(self, rows: Prepared) -> Floats:
        return Units(self.origin, self.log2).applied(rows).reshape(-1, self.parts, rows.shape[1])

    def _of(self, means: Floats, moments: Floats, monitor: Monitor) -> Cells:
        cells = self._with(means=means, moments=moments)
        native = vars(cells)["_native"] = cells._open(monitor)
        cells.mass, cells.within = native.mass, native.within
        return cells

    def _open(self, monitor: Monitor) -> NativeCells:
        means, moments, origin = received((self.means, self.moments, np.asarray(self.origin)))
        factor = 2.0**self.log2
        return NativeCells(means, moments, origin, factor, self.power, instruction_set(), monitor)

    @functools.cached_property
    def _native(self) -> NativeCells:
        return self._open(Monitor(1))

    def prepare(self, x: Embedded) -> Prepared:
        return received(x)

    def place(
        self, rows: Prepared, weights: Floats, parts: Codes | None, monitor: Monitor
    ) -> Placement:
        return Placement(*self._native.place(rows, received(weights), parts, monitor))

    def mean_distances(self, rows: Prepared, monitor: Monitor) -> Floats:
        means = self._native.mean_distances(rows, monitor)
        # The kernels cut off vast rows. From so far away, all clusters are at the origin.
        with np.errstate(over="ignore"):
            if len(far := np.flatnonzero(means[:, 0] >= (FARTHEST / 2) ** (2 * self.power))):
                lengths = np.hypot.reduce(rows[far] - self.origin, axis=1, initial=0)
                means[far] = 2 ** (2 * self.power * (np.log2(lengths) + self.log2))[:, None]
        return means

    def tally(self, rows: Prepared, weights: Floats, parts: Codes, monitor: Monitor) -> Tally:
        return self._native.tally(rows, received(weights), parts, monitor)

    def rebuilt(self, tally: Tally, monitor: Monitor) -> Summary:
        """A cell that has no rows keeps its mean, and may win some again."""
        moments = np.ascontiguousarray(tally[..., :3].transpose(2, 0, 1))
        mass = np.where(moments[0] > 0, moments[0], 1)
        shifts = tally[..., 3:] / mass[..., None]
        moments[2] = np.maximum(moments[2] / mass - np.square(shifts).sum(axis=2), 0)
        shifts += self.means
        return self._of(shifts, moments, monitor)
