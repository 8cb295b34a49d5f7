"""Unbiased estimates of W and T for the final labels, with their standard errors.

A cluster's dispersion is half its mass times the mean distance between two random members. That
mean is estimated from random draws, with the summary as a control variate. With g(x) as the
summary's mean distance from x to its cluster,

    mean of d(x, y)  =  2 mean of g(x)  +  mean of [d(x, y) - g(x) - g(y)]

The first term is known from the last pass. The second hardly depends on which rows are drawn, so a
few thousand give it closely. This holds for any g, so the summary's bias does not matter.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.types import Floats, Indices
from ..._core.monitor import Monitor
from ..descent.ranges import groups_by
from ..partition import Total
from ..summarised import SummarisedClusters
from .labelling import Draws, Labelled

_DRAWS, _DRAWS_PER_CLUSTER = 8192, 128
_FEWEST_DRAWS, _MOST_VALUES = 2048, 1 << 21  # wide rows need fewer, as their distances vary less
_FEWEST_IN_CLUSTER = 32
_BLOCK = 256  # draws, among which all distances are measured


def draw_counts(within: Floats, width: int) -> Floats:
    """How many rows to draw from clusters with these dispersions. A row holds `width` values."""
    count = max(_DRAWS, _DRAWS_PER_CLUSTER * len(within))
    count = min(count, max(_MOST_VALUES // width, _FEWEST_DRAWS))
    return np.asarray(
        count * (within / within.sum() if within.any() else within) + _FEWEST_IN_CLUSTER
    )


def estimate_within(
    clusters: SummarisedClusters,
    labelled: Labelled,
    generator: np.random.Generator,
    monitor: Monitor,
) -> tuple[Floats, float]:
    """Each cluster's dispersion, and the standard error of their sum."""
    draws, mass = labelled.drawn(0), labelled.mass
    # A cluster that is too light to be drawn keeps the summary's figure, taken as very rough.
    within = labelled.distance_sums / 2
    roots = np.outer(within, [1, 0])
    for own in groups_by(draws.labels, generator.permutation(len(draws.labels))):
        if len(own) >= 4:
            cluster = draws.labels[own[0]]
            residual, own_roots = _mean_residual(clusters, draws, own, monitor)
            within[cluster] = max(labelled.distance_sums[cluster] + mass[cluster] * residual / 2, 0)
            roots[cluster] = mass[cluster] * own_roots / 2
    return within, _standard_error(np.hypot.reduce(roots))


def estimate_total(
    clusters: SummarisedClusters,
    labelled: Labelled,
    generator: np.random.Generator,
    monitor: Monitor,
) -> Total:
    """T is the dispersion of one cluster of all the rows, and is estimated in the same way."""
    draws, mass = labelled.drawn(1), labelled.mass.sum()
    order = generator.permutation(len(draws.labels))
    residual, roots = _mean_residual(clusters, draws, order, monitor)
    return Total(float(labelled.total_sum + mass * residual / 2), _standard_error(mass * roots / 2))


def _mean_residual(
    clusters: SummarisedClusters, draws: Draws, chosen: Indices, monitor: Monitor
) -> tuple[float, Floats]:
    """The mean of d(x, y) - g(x) - g(y), as `_u_statistic` gives it, from draws in random order."""
    results = []
    for block in np.array_split(chosen, math.ceil(len(chosen) / _BLOCK)):
        native, scale = clusters.metric.distances(draws.x[block], monitor).open(clusters.alpha)
        distances = native.rows(np.arange(len(block), dtype=np.int64), monitor)
        residuals = scale.over(clusters.summary.scale).restore(distances)
        residuals -= draws.means[block]
        residuals -= draws.means[block, None]
        results.append(_u_statistic(residuals))
    means, roots = zip(*results, strict=True)
    return math.fsum(means) / len(means), np.hypot.reduce(np.array(roots)) / len(means)


def _u_statistic(values: Floats) -> tuple[float, Floats]:
    """The mean of a symmetric matrix without its diagonal. The matrix is overwritten.

    The usual unbiased estimate of that mean's variance is a difference, a^2 - b^2. The roots a and
    b are returned too, as their squares could overflow.
    """
    n = len(values)
    np.fill_diagonal(values, 0)
    mean = float(values.sum()) / (n * (n - 1))
    values -= mean
    np.fill_diagonal(values, 0)
    if not (unit := max(values.max(), -values.min())):
        return mean, np.zeros(2)
    values /= unit
    squares, row_squares = np.einsum("ij,ij", values, values), np.square(values.sum(axis=1)).sum()
    return mean, unit * np.sqrt(np.array([4 * row_squares, 2 * squares]) / math.perm(n, 4))


def _standard_error(roots: Floats) -> float:
    """The root of a^2 - b^2. It is at least b, which is what single distances contribute."""
    a, b = map(float, roots)
    return max(math.sqrt(a - b) * math.sqrt(a + b), b) if a > b else b
