"""What is to be minimised, and one start's outcome."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ..._arrays.labels import fill_empty
from ..._base.tolerances import TOTAL_TIE
from ..._base.types import Codes, Floats, Indices
from ..._core.clusters import Clusters
from ..._core.monitor import Monitor
from ..._core.sweep import Sweep
from ..._distances.source import Distances, Source, open_with_copies, row_sums_of
from .blocks import Blocks

if TYPE_CHECKING:
    from ..._core.sweep import Outcome


class Plan(NamedTuple):
    """How to compute a descent. `cost.py` chooses, and no choice changes a move."""

    sums: Literal["full", "bounded"] = "full"
    in_step: int = 1
    """How many starts share one pass over the distances."""
    cached_rows: int = 0
    prices: tuple[float, float, float] = (0, 0, 0)
    """Of bounded sums; see ep_sums_plan in csrc/kgroups/partition.h."""


TABLE = Plan()


class Problem(NamedTuple):
    distances: Distances
    k: int
    alpha: float = 1.0
    iter_max: int = 10
    rule: Literal["variation", "r"] = "variation"
    weights: Floats | None = None
    blocks: Blocks | None = None
    keep_row_sums: bool = False
    """Where they cost nothing more."""

    @property
    def moves_single_rows(self) -> bool:
        return self.blocks is None or len(self.blocks.rows) == len(self.blocks.bounds) - 1

    def open(self, monitor: Monitor) -> Source:
        if self.rule == "r":
            return self.distances.open(self.alpha, r_rounding=True)
        return open_with_copies(self.distances, self.alpha, monitor)

    def sweep(
        self,
        source: Source,
        starts: Codes,
        monitor: Monitor,
        plan: Plan = TABLE,
        own_sums: Floats | None = None,
    ) -> Sweep:
        bounds, rows = self.blocks or (None, None)
        return Sweep(
            source.native,
            starts,
            self.k,
            self.weights,
            bounds,
            rows,
            monitor,
            sums=plan.sums,
            prices=plan.prices,
            own_sums=own_sums,
        )

    def clusters(self, source: Source, labels: Codes) -> Clusters:
        """Of a Euclidean source, for the sums that a sweep skipped."""
        return Clusters(source.native, source.points, labels, self.weights, self.k)

    def mass(self, labels: Codes) -> Floats:
        """Each cluster's weight."""
        return np.bincount(labels, self.weights, self.k).astype(float)

    def feasible(self, labels: Codes) -> Codes:
        """The labels, with each block following its first row and no cluster left empty."""
        if self.blocks is None:
            return fill_empty(labels, self.k)
        return self.blocks.spread(fill_empty(labels[self.blocks.leaders], self.k), len(labels))


class Fit(NamedTuple):
    """The outcome of one descent. Dispersions use the source's internal scale."""

    labels: Codes
    within: Floats
    W: float
    tabled_total: float | None
    """T of the rows that took part, which a table of all row sums gives at no cost."""
    outcome: Outcome
    medoids: list[int]
    row_sums: Floats | None = None

    @staticmethod
    def read(problem: Problem, sweep: Sweep, start: int, outcome: Outcome, monitor: Monitor) -> Fit:
        within = sweep.within(start)
        row_sums = (
            sweep.row_sums(start, monitor)
            if problem.keep_row_sums and sweep.sums == "full"
            else None
        )
        labels, total = sweep.labels(start), sweep.total(start)
        least = math.fsum(within.tolist())
        return Fit(labels, within, least, total, outcome, sweep.medoids(start), row_sums)

    def sums_of(self, rows: Indices, problem: Problem, source: Source, monitor: Monitor) -> Floats:
        """These rows' row sums, computed now if they were not kept."""
        if self.row_sums is not None:
            return self.row_sums[rows]
        if source.allows_bounds:
            return problem.clusters(source, self.labels).row_sums(source.points[rows], monitor)
        return row_sums_of(source.native, self.labels, problem.k, problem.weights, monitor)[rows]

    def beats(self, other: Fit) -> bool:
        return self.W < other.W * (1 - TOTAL_TIE)


Attempt = tuple[Codes, Fit]
"""A start, and where it led."""
