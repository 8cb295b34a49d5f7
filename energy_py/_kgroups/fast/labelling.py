"""The last pass: it labels every row, and gathers all that the result says of those labels."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.chunks import Chunk, Chunks, stacked
from ..._base.tolerances import TOTAL_TIE
from ..._base.types import Codes, Embedded, Floats, Indices
from ..._core.monitor import Monitor
from ..._distances.metrics.base import Metric
from ..._runtime.job import Job
from ..centres import sums_by_cluster
from ..summarised import SummarisedClusters

_MOST_EXCESS = 16  # of a cluster's weight, over what was expected


class Draws(NamedTuple):
    """Rows drawn with replacement. Within a cluster, their chances follow their weights."""

    x: Embedded
    labels: Codes
    means: Floats
    """Each row's mean distance to its cluster, or to all the rows, as a summary gives it."""


class Request(NamedTuple):
    """What to gather besides the labels."""

    counts: Floats
    """Shape (k,): about how many rows to draw from each cluster."""
    mass: Floats
    """Shape (k,): the weight that each cluster is expected to have."""
    key: int
    """It seeds the draws."""
    averaging: Metric | None
    """The metric that read the data, if the clusters' means are wanted."""
    whole: SummarisedClusters | None
    """If T is wanted, a summary of all the rows as one cluster. It gets draws of its own."""


class Labelled(NamedTuple):
    """Some chunks' labels, and sums over their rows. The arrays have an entry for each cluster."""

    labels: list[Codes]
    mass: Floats
    distance_sums: Floats
    """The weighted sum of the rows' mean distances to the cluster, as the summary gives them."""
    total_sum: float
    """The same for all the rows as one cluster, if T is wanted."""
    medoids: Indices
    least_means: Floats
    """The medoids' mean distances."""
    draws: list[list[Draws]]
    """For each chunk, its part of each set."""
    centre_sums: tuple[Any, Any]
    """As from `sums_by_cluster`."""

    def joined(self, later: Labelled) -> Labelled:
        better = later.least_means < self.least_means * (1 - TOTAL_TIE)
        return Labelled(
            self.labels + later.labels,
            self.mass + later.mass,
            self.distance_sums + later.distance_sums,
            self.total_sum + later.total_sum,
            np.where(better, later.medoids, self.medoids),
            np.where(better, later.least_means, self.least_means),
            self.draws + later.draws,
            (
                self.centre_sums[0] + later.centre_sums[0],
                self.centre_sums[1] + later.centre_sums[1],
            ),
        )

    def drawn(self, at: int) -> Draws:
        """All of one set of draws."""
        x, labels, means = zip(*(sets[at] for sets in self.draws), strict=True)
        return Draws(stacked(x), np.concatenate(labels), np.concatenate(means))


def label_all(
    clusters: SummarisedClusters, request: Request, anchors: Indices, chunks: Chunks, job: Job
) -> Labelled:
    """Give every row the label that the clusters would predict for it.

    Two rare outcomes make it repeat the pass. A cluster is left empty if another is just like it,
    as when there are fewer than k distinct rows; row ``anchors[j]`` is then held in cluster j. And
    a cluster may prove far heavier than was expected, which would make too many draws.
    """
    held = anchors[:0]
    while True:
        task = functools.partial(_label, clusters, request, held)
        labelled = chunks.reduce(task, Labelled.joined, job, "assigning")
        if not (labelled.mass.all() or len(held)):
            held = anchors
        elif (labelled.mass > _MOST_EXCESS * request.mass).any():
            request = request._replace(mass=np.maximum(labelled.mass, request.mass))
        else:
            return labelled


def _label(
    clusters: SummarisedClusters, request: Request, held: Indices, chunk: Chunk, monitor: Monitor
) -> Labelled:
    x, k = clusters.metric.embed(chunk.x, chunk.rows), len(clusters.summary.mass)
    labels, means = clusters.label(x, monitor)
    here = np.flatnonzero((chunk.rows.start <= held) & (held < chunk.rows.stop))
    labels[held[here] - chunk.rows.start] = here
    weights = np.ones(len(labels)) if chunk.weights is None else chunk.weights
    to_all = np.zeros(len(labels))
    if request.whole is not None:
        whole = request.whole.summary
        to_all = whole.mean_distances(whole.prepare(x), monitor)[:, 0]
        to_all = whole.scale.over(clusters.summary.scale).restore(to_all)
    if chunk.weights is not None:
        means[weights == 0] = to_all[weights == 0] = 0  # such a row may be infinitely far away

    mass = np.bincount(labels, weights, k).astype(float)
    # A cluster that is too heavy gets no draws, since the pass will be repeated.
    allowed = weights * (mass <= _MOST_EXCESS * request.mass)[labels]
    sets = [(allowed / request.mass[labels] * request.counts[labels], means)]
    if request.whole is not None:
        sets.append((allowed / request.mass.sum() * request.counts.sum(), to_all))
    generator, draws = np.random.default_rng([request.key, chunk.rows.start]), []
    for expected, controls in sets:
        rows = _poisson_draws(expected, generator)
        draws.append(Draws(x[rows], labels[rows], controls[rows]))
    centre_sums: tuple[Any, Any] = 0, 0
    if request.averaging is not None:
        shares = weights / (2 * _MOST_EXCESS * request.mass.sum())  # so that no sum overflows
        centre_sums = sums_by_cluster(request.averaging, chunk.x, labels, shares, k)
    medoids, least = first_least_by_cluster(labels, np.where(weights > 0, means, np.inf), k)
    return Labelled(
        [labels],
        mass,
        np.bincount(labels, weights * means, k).astype(float),
        float((weights * to_all).sum()),
        medoids + chunk.rows.start,
        least,
        [draws],
        centre_sums,
    )


def _poisson_draws(expected: Floats, generator: np.random.Generator) -> Indices:
    """Each row a Poisson number of times. Given their number, such draws are independent."""
    reach = np.cumsum(expected)
    targets = generator.random(generator.poisson(reach[-1])) * reach[-1]
    return np.asarray(np.searchsorted(reach[:-1], targets, side="right"), np.int64)


def first_least_by_cluster(labels: Codes, values: Floats, k: int) -> tuple[Indices, Floats]:
    """For each cluster: its first row that has the least value, up to rounding; and that value."""
    least, rows = np.full(k, np.inf), np.zeros(k, np.int64)
    np.minimum.at(least, labels, values)
    tied = np.flatnonzero(values <= (least * (1 + TOTAL_TIE * np.sign(least)))[labels])
    clusters, firsts = np.unique(labels[tied], return_index=True)
    rows[clusters] = tied[firsts]
    return rows, least
