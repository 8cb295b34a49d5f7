"""Crossing two partitions, to keep what is good in each.

Local minima tend to be right in different places. Laid over each other, two of them cut the rows
into pieces. Merging the cheapest pair of pieces until k are left gives a start that is often better
than both, as Fränti (2000) found for k-means.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable

import numpy as np

from ..._base.tolerances import first_least
from ..._base.types import Codes
from ..._core.monitor import Monitor
from ..._core.sweep import Sweep
from ..._distances.source import Source
from ..._runtime.job import Job
from ..descent.engine import Engine
from ..descent.problem import Fit, Problem
from ..descent.search import merge_costs

# On letter, these bring most seeds within 0.05% of the least W known. Fewer do not.
_MOST_ROUNDS, _CROSSINGS_PER_ROUND = 4, 6
_MOST_PIECES = 600  # merging them takes time in the cube of their number
_ALIKE = 0.9  # the overlap from which two partitions have too little to give each other


def _pieces(one: Fit, other: Fit) -> Codes:
    both = one.labels.astype(np.int64) * len(one.within) + other.labels
    return np.unique(both, return_inverse=True)[1].astype(np.int32)


def _merged(problem: Problem, source: Source, pieces: Codes, monitor: Monitor) -> Codes:
    count = int(pieces.max()) + 1
    sweep = Sweep(
        source.native, pieces[None], count, problem.weights, None, None, monitor, one_sided=True
    )
    sums, mass = sweep.cluster_sums(monitor)[0], np.bincount(pieces, problem.weights).astype(float)
    sums = (sums + sums.T) / 2
    costs = merge_costs(sums.diagonal() / (2 * mass), mass, sums)
    costs = np.minimum(costs, costs.T)
    owner = np.arange(count, dtype=np.int32)
    for _ in range(count - problem.k):
        kept, gone = divmod(first_least(costs), count)
        # Energy distance obeys Ward's recurrence.
        joined = (mass[kept] + mass) * costs[kept] + (mass[gone] + mass) * costs[gone]
        joined = (joined - mass * costs[kept, gone]) / (mass[kept] + mass[gone] + mass)
        costs[kept] = costs[:, kept] = joined
        costs[gone] = costs[:, gone] = np.inf
        mass[kept] += mass[gone]
        owner[owner == gone] = kept
    return np.unique(owner, return_inverse=True)[1].astype(np.int32)[pieces]


def ranked(fits: Iterable[Fit]) -> list[Fit]:
    """The least W first, and of those that tie, only the first given."""
    kept: list[Fit] = []
    for fit in fits:
        if all(fit.beats(other) or other.beats(fit) for other in kept):
            kept.append(fit)
    return sorted(kept, key=lambda fit: fit.W)


def _alike(problem: Problem, one: Fit, other: Fit) -> bool:
    """Whether nearly all the weight lies in pairs of clusters that match."""
    k = problem.k
    shared = np.bincount(one.labels.astype(np.int64) * k + other.labels, problem.weights, k * k)
    return bool(shared.reshape(k, k).max(axis=1).sum() >= _ALIKE * shared.sum())


def varied(problem: Problem, fits: list[Fit]) -> list[Fit]:
    """Ranked fits, without those that are like a better one."""
    kept: list[Fit] = []
    for fit in fits:
        if not any(_alike(problem, fit, other) for other in kept):
            kept.append(fit)
    return kept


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
        parents = varied(problem, fits)
        in_order = ((one, other) for at, other in enumerate(parents) for one in parents[:at])
        fresh = (pair for pair in in_order if (pair[0].W, pair[1].W) not in tried)
        pairs = list(itertools.islice(fresh, _CROSSINGS_PER_ROUND))
        if not pairs:
            break
        tried.update((one.W, other.W) for one, other in pairs)
        fits = ranked([*fits, *job.side_by_side(child, pairs)])
    return fits
