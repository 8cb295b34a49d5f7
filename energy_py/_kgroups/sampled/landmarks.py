"""``sample_size`` with path distance: an exact fit on landmarks in the graph of all the rows.

A sample of its own would be sparser than the data, and its gaps would be those of chance. So paths
still run through every row. A landmark's cell is the rows that reach it more cheaply than any other
landmark. It weighs as much as they do, and they take its label.
"""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._arrays.labels import fill_empty
from ..._base.scale import scaled_weights
from ..._base.types import Floats, Indices
from ..._core.graph import nearest_landmarks
from ..._core.monitor import Monitor
from ..._distances.graph.network import Network
from ..._distances.metrics.base import RowGraph
from ..._input.meaning import Input
from ..._runtime.job import Job
from ..._runtime.random import numpy_generator
from ..all_rows.fit import fit_all_rows
from ..all_rows.time_warning import FOR_A_SAMPLE
from ..fitted import FittedClusters, Found
from ..options import Options, RowArguments, Wishes
from ..partition import Partition
from ..priority import Priorities
from .estimates import Totals, estimate_within
from .fit import measure_rows

if TYPE_CHECKING:
    from ..._runtime.random import Stream


class OnLandmarks(NamedTuple):
    data: Input
    graph: RowGraph
    size: int
    options: Options
    per_row: RowArguments

    def fit(self, k: int, stream: Stream, job: Job, wishes: Wishes) -> Found:
        data, (network, nodes, metric_through), size, options, (start, given_weights, _) = self
        weights = np.ones(data.n) if given_weights is None else given_weights
        weighty = np.flatnonzero(weights)
        weights = weights[weighty]

        monitor, mass = job.monitor(), np.bincount(nodes, weights / weights.max()).astype(float)
        landmarks = _choose_landmarks(network, mass, size, numpy_generator(stream), monitor)
        network = network.through(landmarks, monitor)
        assert network.cells is not None
        metric, least = metric_through(network), 2 * k if options.method == "pair" else k
        sample, cells = _as_rows(landmarks, nodes, network.cells[nodes], least)

        rows, x = weighty[sample], network.rows[nodes[sample]]
        weights = np.bincount(cells, weights).astype(float)
        per_row = RowArguments(None if start is None else fill_empty(start[rows], k), weights)
        wishes = FOR_A_SAMPLE._replace(total=True, row_sums=True)
        fit = fit_all_rows(metric.distances(x, monitor), k, options, per_row, stream, job, wishes)
        clusters = FittedClusters.of(fit, metric, options.alpha, x, rows, weights, given_weights)

        labels = np.empty(data.n, dtype=np.int32)
        if len(weighty) < data.n:
            chunks = data.chunks(k, given_weights)
            for some, assigned in chunks.map(clusters.assign, job, "assigning"):
                labels[some] = assigned
        labels[weighty] = fit.labels[cells]
        error = _standard_error(fit, weights, chance=len(landmarks) / len(mass))
        medoids = rows[fit.medoids].tolist()
        assert fit.total is not None
        total = fit.total._replace(se=math.nan)
        fit = fit._replace(labels=labels, medoids=medoids, row_sums=None, W_se=error, total=total)
        return Found(
            fit, lambda: clusters, functools.partial(measure_rows, data, metric, job), given_weights
        )


def _choose_landmarks(
    network: Network, mass: Floats, count: int, generator: np.random.Generator, monitor: Monitor
) -> Indices:
    """Half by mass, and half by mass times distance from those, which finds small far clusters."""
    nodes = np.arange(len(mass), dtype=np.int64)
    if len(mass) <= count:
        return nodes
    first = Priorities.draw(nodes, mass, generator).leaders((count + 1) // 2).rows
    others = np.delete(nodes, first)
    _, costs = nearest_landmarks(network.graph, first, monitor)
    pull = (mass * costs ** (1 / network.prices.power))[others]
    return np.union1d(first, Priorities.draw(others, pull, generator).leaders(count // 2).rows)


def _as_rows(
    landmarks: Indices, nodes: Indices, cells: Indices, least: int
) -> tuple[Indices, Indices]:
    """A row for each landmark, and each row's cell. If they are too few, duplicates get cells."""
    positions = np.arange(len(nodes), dtype=np.int64)
    firsts = np.full(nodes.max() + 1, len(nodes), dtype=np.int64)
    np.minimum.at(firsts, nodes, positions)
    extra = np.delete(positions, firsts[landmarks])[: max(0, least - len(landmarks))]
    cells[extra] = len(landmarks) + np.arange(len(extra))
    return np.append(firsts[landmarks], extra), cells


def _standard_error(fit: Partition, cell_weights: Floats, chance: float) -> float:
    """Of W, taking the landmarks for a weighted sample of the rows."""
    assert fit.row_sums is not None
    weights, _ = scaled_weights(cell_weights)
    assert weights is not None
    own = fit.row_sums[np.arange(len(weights)), fit.labels]
    totals = Totals.of(fit.labels, weights, len(fit.within))
    _, variance = estimate_within(own, fit.labels, weights, np.full(len(own), chance), totals)
    return math.sqrt(variance[np.isfinite(variance)].sum())
