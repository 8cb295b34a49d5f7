"""What a start shows of the descent ahead."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._base.types import Codes
from ..._core.monitor import Monitor
from ..._distances.source import Source
from .problem import Problem

_PROBES = 128
_CLOSE = 0.03  # of a row's mean distance to its own cluster


def share_inside(source: Source, labels: Codes) -> float:
    """Of the distances between distinct rows: the sum of the clusters' squared shares of those."""
    distinct = np.empty(source.measured.n, np.int32)
    distinct[source.places_of(np.arange(len(labels), dtype=np.int64))] = labels
    return float(np.square(np.bincount(distinct) / len(distinct)).sum())


class Outlook(NamedTuple):
    inside: float
    """The share of all distances that lie inside clusters."""
    strays: float
    """The share of rows that seem to belong in another cluster."""
    rivals: float
    """For an average row, the other clusters that cost less than its own, or nearly so."""

    @staticmethod
    def of_random_start(k: int) -> Outlook:
        return Outlook(1 / k, 1 - 1 / k, k - 1)

    @staticmethod
    def of_seeds(inside: float) -> Outlook:
        """What k-means++ starts on real data tend to show."""
        return Outlook(inside, 0.15, 0.3)

    @staticmethod
    def of(problem: Problem, source: Source, labels: Codes, monitor: Monitor) -> Outlook:
        """For a Euclidean source. Some rows are priced by the clusters' means and spreads."""
        n, inside = len(labels), share_inside(source, labels)
        clusters = problem.clusters(source, labels)
        clusters.learn(monitor, sharp=False)
        rows = (2 * np.arange(_PROBES) + 1) * n // (2 * _PROBES)
        means, own = (
            clusters.bounds(source.points[rows])[2],
            (np.arange(_PROBES), labels[rows]),
        )
        costs = means - clusters.typical_distances() / 2
        gaps = costs - costs[own][:, None]
        gaps[own] = np.inf
        rivals = np.count_nonzero(gaps < _CLOSE * means[own][:, None]) / _PROBES
        return Outlook(inside, float(np.mean(gaps.min(axis=1) < 0)), rivals)
