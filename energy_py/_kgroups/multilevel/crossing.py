"""Crossing two partitions, to keep what is good in each.

Local minima tend to be right in different places. Laid over each other, two of them cut the rows
into pieces. Merging the cheapest pair of pieces until k are left gives a start that is often better
than both, as Fränti (2000) found for k-means.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ..._base.types import Codes, Floats
from ..._core.monitor import Monitor
from ..._core.statistics import group_sums, merge_groups
from ..._distances.source import Source
from ..._runtime.job import Job
from ..descent.engine import Engine
from ..descent.problem import Fit, Problem
from ..descent.proposals import merge_costs

# On letter, these bring most seeds within 0.05% of the least W known. Fewer do not.
_MOST_ROUNDS, _CROSSINGS_PER_ROUND = 4, 6
_MOST_PIECES = 600  # their sums take memory for each row and piece
_ALIKE = 0.9  # the overlap from which two partitions have too little to give each other


def _pieces(one: Fit, other: Fit) -> Codes:
    both = one.labels.astype(np.int64) * len(one.within) + other.labels
    return np.unique(both, return_inverse=True)[1].astype(np.int32)


def _merged(problem: Problem, source: Source, pieces: Codes, monitor: Monitor) -> Codes:
    count = int(pieces.max()) + 1
    sums = group_sums(source.native, pieces, problem.weights, count, monitor)
    mass = np.bincount(pieces, problem.weights).astype(float)
    costs = merge_costs(sums.diagonal() / (2 * mass), mass, sums)
    owners = merge_groups(np.minimum(costs, costs.T, order="C"), mass, problem.k)
    return np.unique(owners, return_inverse=True)[1].astype(np.int32)[pieces]


def ranked(fits: Iterable[Fit]) -> list[Fit]:
    """The least W first, and of those that tie, only the first given."""
    kept: list[Fit] = []
    for fit in fits:
        if all(fit.beats(other) or other.beats(fit) for other in kept):
            kept.append(fit)
    return sorted(kept, key=lambda fit: fit.W)


def alike(one: Codes, other: Codes, weights: Floats | None, k: int) -> bool:
    """Whether nearly all the weight lies in pairs of clusters that match."""
    shared = np.bincount(one.astype(np.int64) * k + other, weights, k * k)
    return bool(shared.reshape(k, k).max(axis=1).sum() >= _ALIKE * shared.sum())


def varied(problem: Problem, fits: list[Fit]) -> Iterator[Fit]:
    """Ranked fits, without those that are like a better one. Each is judged when it is wanted."""
    kept: list[Fit] = []
    for fit in fits:
        if not any(alike(fit.labels, other.labels, problem.weights, problem.k) for other in kept):
            kept.append(fit)
            yield fit


def _in_pairs(fits: Iterable[Fit]) -> Iterator[tuple[Fit, Fit]]:
    """Every pair of the first two, then of the first three, and so on."""
    earlier: list[Fit] = []
    for fit in fits:
        yield from ((one, fit) for one in earlier)
        earlier.append(fit)


def cross(engine: Engine, fits: list[Fit], job: Job) -> list[Fit]:
    """Rounds of crossing ranked fits, the best first."""
    problem, source, _ = engine

    def child(parents: tuple[Fit, Fit], monitor: Monitor) -> Fit:
        pieces = _pieces(*parents)
        if pieces.max() >= _MOST_PIECES:
            return parents[0]
        return engine.run_one(_merged(problem, source, pieces, monitor), monitor)

    tried: set[tuple[float, float]] = set()
    for _ in range(_MOST_ROUNDS):
        in_order = _in_pairs(varied(problem, fits))
        fresh = (pair for pair in in_order if (pair[0].W, pair[1].W) not in tried)
        pairs = list(itertools.islice(fresh, _CROSSINGS_PER_ROUND))
        if not pairs:
            break
        tried.update((one.W, other.W) for one, other in pairs)
        fits = ranked([*fits, *job.side_by_side(child, pairs)])
    return fits
