"""Labels for the rows that took no part in a fit: those of weight 0, and one that has no pair."""

from __future__ import annotations

import numpy as np

from ..._base.tolerances import TOTAL_TIE, first_least
from ..._base.types import Codes
from ..._core.monitor import Monitor
from ..._distances.scoring import best_cluster, joining_cost
from ..._distances.source import Source
from ..descent.problem import Fit, Problem


def place_the_rest(
    problem: Problem, source: Source, fit: Fit, ids: Codes | None, monitor: Monitor
) -> Fit:
    """Rows that took no part join their nearest cluster, whole blocks of them together."""
    n = problem.distances.n
    if problem.blocks is None or len(problem.blocks.rows) == n:
        return fit
    rest = np.delete(np.arange(n, dtype=np.int64), problem.blocks.rows)
    _, block = np.unique(rest if ids is None else ids[rest], return_inverse=True)
    mean_sums = np.zeros((block.max() + 1, problem.k))
    np.add.at(
        mean_sums,
        block,
        fit.sums_of(rest, problem, source, monitor) / np.bincount(block)[block, None],
    )
    fit.labels[rest] = best_cluster(mean_sums, fit.within, problem.mass(fit.labels), 0)[block]
    return fit


def add_odd_row(
    problem: Problem, source: Source, fit: Fit, row: int, weight: float, monitor: Monitor
) -> Fit:
    """By first variation (section 2.4)."""
    assert fit.row_sums is not None
    assert fit.tabled_total is not None
    sums, mass, total = fit.row_sums[[row]], problem.mass(fit.labels), fit.tabled_total
    joined = fit.labels[row] = best_cluster(sums, fit.within, mass, weight)[0]
    fit.within[joined] += weight * joining_cost(sums, fit.within, mass, weight)[0, joined]
    fit.row_sums[:, joined] += weight * source.native.rows(np.array([row], np.int64), monitor)[0]
    assert problem.weights is not None
    members = np.union1d(np.flatnonzero((fit.labels == joined) & (problem.weights > 0)), row)
    fit.medoids[joined] = int(members[first_least(fit.row_sums[members, joined], TOTAL_TIE)])
    return fit._replace(tabled_total=total + weight * (sums.sum() - total) / (mass.sum() + weight))
