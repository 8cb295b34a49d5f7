"""Scoring rows that are in no cluster yet against fixed clusters (Theorem 2.1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.scale import Scale
from .._base.tolerances import MOVE_TIE
from .._base.types import Codes, Embedded, Floats
from .._core.monitor import Monitor
from .ruler import Ruler


def joining_cost(row_sums: Floats, within: Floats, mass: Floats, weight: float | Floats) -> Floats:
    """The rise in W, divided by the row's weight, if it joins each cluster."""
    return (row_sums - within) / (mass + weight)


def best_cluster(row_sums: Floats, within: Floats, mass: Floats, weight: float | Floats) -> Codes:
    """The cheapest cluster to join: the lowest-numbered, if rounding alone separates them."""
    costs = joining_cost(row_sums, within, mass, weight)
    rows, best = np.arange(len(costs)), costs.argmin(axis=1)
    bar = costs[rows, best] + MOVE_TIE * (row_sums[rows, best] + within[best]) / mass[best]
    return np.argmax(costs <= bar[:, None], axis=1).astype(np.int32)  # type: ignore[no-any-return]


class Members(NamedTuple):
    """The clusters of a ruler's fitted rows. Every row has weight, and `labels` ascend."""

    labels: Codes
    weights: Floats
    within: Floats
    scale: Scale
    """Of `within`, and so of row sums and costs."""


class Scorer:
    """Clusters, prepared once for scoring new rows. Several threads may use it at a time."""

    has_wide_copy = True
    """Whether it holds the fitted rows as float64."""

    def __init__(self, ruler: Ruler, members: Members) -> None:
        self._ruler, self.members = ruler, members
        self.mass = np.bincount(members.labels, members.weights).astype(float)

    def row_sums(self, new: Embedded, monitor: Monitor) -> Floats:
        labels, weights, within, scale = self.members
        sums, own = self._ruler.row_sums(new, labels, weights, len(within), monitor)
        return own.over(scale).restore(sums)

    def costs(self, new: Embedded, weight: float, monitor: Monitor) -> Floats:
        return joining_cost(self.row_sums(new, monitor), self.members.within, self.mass, weight)

    def assign(self, new: Embedded, weights: Floats, monitor: Monitor) -> Codes:
        sums = self.row_sums(new, monitor)
        return best_cluster(sums, self.members.within, self.mass, weights[:, None])
