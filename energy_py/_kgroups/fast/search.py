"""Merge-and-split search between summarised clusters.

In many dimensions, the first level has too few rows to show which clusters are worth having. So
the search runs again on the next sample, as it does under ``init="multilevel"``.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from ..._base.types import Codes, Embedded, Floats, Indices
from ..._core.monitor import Monitor
from ..._distances.metrics.base import Metric
from ..._distances.source import Distances
from ..._distances.summaries.base import LabelledSample, Prepared, blocks_of
from ..._runtime.job import Job
from ..descent.problem import Problem
from ..descent.proposals import Splitter, merge_costs, proposals
from .passes import Summarised

_MOST_PROPOSALS = 16
_MOST_ROWS_IN_ALL = 250_000  # proposals times rows. Among very many clusters, one gains little
_AT_ONCE = 2  # proposals. It is fixed, so that the number of threads changes no result
_LEAST_GAIN = 2e-5  # as a share of W. A smaller one may be only the summary's error


class _OnDemand(NamedTuple):
    """Distances that are measured only for the rows taken, as some metrics would store them all."""

    metric: Metric
    x: Embedded
    job: Job

    @property
    def n(self) -> int:
        return int(self.x.shape[0])

    def take(self, rows: Indices) -> Distances:
        return self.metric.distances(self.x[rows], self.job.monitor())


def searched(
    best: Summarised,
    sample: LabelledSample,
    rows: Prepared,
    metric: Metric,
    alpha: float,
    descend: Callable[[list[Codes]], list[Summarised]],
    job: Job,
) -> Summarised:
    """Keep every merge and split that lowers W.

    `rows` are the sample's, prepared for the summary. `descend` lets them settle from some starts.
    """
    distances = cast(Distances, _OnDemand(metric, sample.x, job))
    problem = Problem(distances, len(best.within), alpha, weights=sample.weights)
    splitter = Splitter(problem, best.summary.scale, job)
    left = min(_MOST_PROPOSALS, _MOST_ROWS_IN_ALL // len(sample.weights))
    while left:
        sums = _sums_between(best, rows, sample.weights, job.monitor())
        costs = merge_costs(sums.diagonal() / (2 * best.summary.mass), best.summary.mass, sums)
        starts = itertools.islice(proposals(problem, best, costs, splitter), left)
        while batch := list(itertools.islice(starts, _AT_ONCE)):
            left -= len(batch)
            found = min(descend(batch), key=lambda each: each.W)
            if found.W < best.W * (1 - _LEAST_GAIN):
                best = found
                break
        else:
            break
    return best


def _sums_between(fit: Summarised, rows: Prepared, weights: Floats, monitor: Monitor) -> Floats:
    """Shape (k, k): the weighted sum of the distances between two clusters' rows."""
    from scipy.sparse import csc_array

    summary, k = fit.summary, len(fit.within)
    members: Any = csc_array((weights, fit.labels, np.arange(len(weights) + 1)), (k, len(weights)))
    sums = np.zeros((k, k))
    for some in blocks_of(len(weights), k, monitor):
        sums += members[:, some] @ summary.mean_distances(rows[some], monitor)
    sums *= summary.mass
    return np.asarray((sums + sums.T) / 2)
