"""T, the dispersion of all rows together. It is the last step of an exact fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._distances.source import Source
from ..._runtime.job import Job
from ..._runtime.random import weighted_draws
from ..descent.problem import Fit, Problem
from ..descent.ranges import Ranges, groups_by
from ..partition import Total

if TYPE_CHECKING:
    from ..._runtime.random import Stream

_MOST_ROWS_FOR_EXACT_TOTAL = 30_000  # under init="multilevel"
_ROWS_TO_ESTIMATE = 512


def total_dispersion(
    problem: Problem, source: Source, fit: Fit, multilevel: bool, stream: Stream, job: Job
) -> Total:
    """T from the fit's own table, from the distances that the fit skipped, or from a sample."""
    if fit.tabled_total is not None:
        return Total(fit.tabled_total)
    if multilevel and source.n > _MOST_ROWS_FOR_EXACT_TOTAL:
        return _estimated_total(problem, source, fit, stream, job)
    return Total(_exact_total(problem, source, fit, job))


def _exact_total(problem: Problem, source: Source, fit: Fit, job: Job) -> float:
    """The source must be Euclidean, as no other skips distances."""
    rows, weights = np.arange(source.n, dtype=np.int64), problem.weights
    if source.has_copies:  # the first of a row's copies in a cluster weighs for all
        keys = source.places_of(rows) * problem.k + fit.labels
        _, rows, position = np.unique(keys, return_index=True, return_inverse=True)
        weights = np.bincount(rows[position], weights, source.n).astype(float)
    ranges = Ranges.of(groups_by(fit.labels, rows), weights)
    # Each cluster meets all the later ones.
    firsts, ends, last = ranges.firsts, ranges.ends, np.full(problem.k - 1, ranges.ends[-1])
    pairs = np.column_stack([firsts[:-1], ends[:-1], firsts[1:], last, 0 * last])
    between = np.einsum("i,i", ranges.sums(source, pairs, job, "total")[0], ranges.weights) / 2
    mass = problem.mass(fit.labels)
    return float((between + (fit.within * mass).sum()) / mass.sum())


def _estimated_total(problem: Problem, source: Source, fit: Fit, stream: Stream, job: Job) -> Total:
    """The estimate and its standard error, from some rows' sums of distances to all rows.

    Distances to the medoids give a rough sum for every row. Rows are drawn in proportion to that,
    so all that is left to estimate is the ratio of true sums to rough ones, which varies little.
    """
    mass = problem.mass(fit.labels)
    medoids, columns = np.array(fit.medoids, np.int64), np.zeros(problem.k, np.int32)
    rough = source.sums_from(medoids, columns, mass, 1, job.monitor())[:, 0] + fit.W
    shares = rough if problem.weights is None else rough * problem.weights
    if not shares.any():
        return Total(0.0)
    rows = weighted_draws(stream, shares, _ROWS_TO_ESTIMATE)
    with job.stage_if_long("total", len(rows) * source.n * source.cycles) as monitor:
        ratios = fit.sums_of(rows, problem, source, monitor).sum(axis=1) / rough[rows]
    factor = shares.sum() / (2 * mass.sum())
    return Total(
        float(factor * ratios.mean()), float(factor * ratios.std(ddof=1) / len(rows) ** 0.5)
    )
