"""Random swaps: dissolve a cluster, and start a new one around a far row.

A split in two rarely isolates a small group at the edge of a cluster, so merging and splitting can
miss it. On the flights of the benchmarks, a third of all seeds would end 0.4% above the least W.
"""

from __future__ import annotations

import numpy as np

from ..._base.tolerances import DISTANCE_TIE, ascending
from ..._base.types import Codes
from ..._core.monitor import Monitor
from ..._runtime.job import Job
from ..._runtime.random import weighted_draws
from ..descent.engine import Engine
from ..descent.problem import Fit
from ..multilevel.crossing import ranked

_AT_ONCE = 4  # swaps from the same partition. It is fixed, so that threads change no result
_ROUNDS, _ROWS_FOR_ALL_ROUNDS = (
    4,
    2000,
)  # a larger level gets fewer, as a descent takes rows squared


def swapped(generator: np.random.Generator, engine: Engine, fit: Fit, job: Job) -> Fit:
    """The best partition that some rounds of swaps reach, each followed by a descent."""
    n = engine.source.n
    rounds = round(_ROUNDS * min(_ROWS_FOR_ALL_ROUNDS / n, 1) ** 2) if engine.problem.k > 1 else 0
    for _ in range(rounds):
        if not (starts := _swaps(engine, fit, generator, job.monitor())):
            break
        fit = ranked([fit, *job.side_by_side(engine.run_one, starts)])[0]
    return fit


def _swaps(
    engine: Engine, fit: Fit, generator: np.random.Generator, monitor: Monitor
) -> list[Codes]:
    """Starts, in each of which one of the less useful clusters has moved elsewhere."""
    (problem, source, _), labels = engine, fit.labels
    each, mass = np.arange(source.n, dtype=np.int64), problem.mass(labels)
    weights = np.ones(source.n) if problem.weights is None else problem.weights
    means = fit.sums_of(each, problem, source, monitor) / mass
    costs = np.maximum(means - fit.within / mass, 0)
    own_means, own_costs = means[each, labels], costs[each, labels]
    if not own_costs.any():
        return []
    costs[each, labels] = np.inf
    next_costs = costs.min(axis=1)
    next_best = (costs <= next_costs[:, None] * (1 + DISTANCE_TIE)).argmax(axis=1)
    usefulness = np.bincount(labels, weights * (next_costs - own_costs)).astype(float)

    # A new cluster that gains half of another's dispersion would have been found by splitting.
    count = min(np.count_nonzero(usefulness < fit.within.max() / 2), problem.k // 2 + 1)
    if not count:
        return []
    dissolved = generator.choice(ascending(usefulness)[:count], _AT_ONCE)
    seeds = weighted_draws(generator, weights * (own_costs / own_costs.max()) ** 2, _AT_ONCE)
    starts = []
    for cluster, to_seed in zip(dissolved, source.native.rows(seeds, monitor), strict=True):
        start = np.where(labels == cluster, next_best, labels).astype(np.int32)
        start[to_seed < own_means * (1 - DISTANCE_TIE)] = cluster
        starts.append(problem.feasible(start))
    return starts
