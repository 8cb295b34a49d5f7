"""Carrying the first level's best partitions up through the working sample, and choosing one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Codes, Floats, Indices
from ..._core.monitor import Monitor
from ..._distances.summaries.base import LabelledSample, Prepared, Summary
from ..._runtime.job import Job
from ..multilevel.crossing import alike
from .first_candidates import FirstLevel
from ..descent.problem import Problem
from .search import searched
from .passes import Summarised, extended, settle
from .working_sample import WorkingSample

_GROWTH = 4  # from one sample to the next
_ERRORS_BEHIND = 1.0
_RACE_TOLERANCE = 1e-5
_FEWEST = 2
_TOLERANCE = 1e-6
_TOL_ROWS = 0.05
_ALIKE = 0.9
DEBUG = False
FORCE = 0
SEARCH = 1
SEARCH_AT = 0
_TEST_ROWS = 500
_COST_ERROR = 0.01


def best_candidate(
    first: FirstLevel,
    sample: WorkingSample,
    blank: Summary,
    metric: Metric,
    options: Options,
    generator: np.random.Generator,
    job: Job,
) -> Summarised:
    """A settled partition of the whole sample."""
    most_passes = options.iter_max
    below, weights, candidates = first.positions, first.weights, []
    labelled = LabelledSample(sample.x[below], first.candidates[0], weights, sample.own_weights[below])
    blank = _coarsest(blank, labelled, below, sample, generator, job.monitor())
    for labels in first.candidates:
        summary, parts = blank.started(labelled._replace(labels=labels), generator, job.monitor())
        candidates.append(Summarised(summary, parts, np.zeros(0), np.zeros(0)))

    prepared, sizes = blank.prepare(sample.x), _level_sizes(len(below), len(sample.rows))
    job.begin("passes", len(sizes))
    for size in sizes:
        positions, weights = sample.part(size)
        rows = prepared if size == len(sample.rows) else prepared[positions]
        places = np.searchsorted(positions, below).astype(np.int64)
        tolerance = max(_RACE_TOLERANCE, _TOL_ROWS / size)
        candidates = _settle_each(candidates, places, rows, weights, tolerance, most_passes, job)
        if options.search and not first.is_cells and size == sizes[SEARCH_AT] and SEARCH:
            x = sample.x[positions]
            lab = LabelledSample(x, None, weights, sample.own_weights[positions])

            def descend(starts):
                begun = [blank.started(lab._replace(labels=s), generator, job.monitor()) for s in starts]
                begun = [Summarised(a, b, None, None) for a, b in begun]
                return _settle_each(begun, np.arange(size), rows, weights, tolerance, most_passes, job)

            problem = Problem(metric.distances(x, job.monitor()), len(candidates[0].within), options.alpha, weights=weights)
            candidates.append(searched(min(candidates, key=lambda c: c.W), problem, rows, descend, job))
        if DEBUG:
            print(size, [(round((c.W / min(c.W for c in candidates) - 1) * 100, 3), c.passes) for c in candidates])
        candidates, below = _contenders(candidates, weights, sample.own_weights[positions]), positions
        job.advance()
    return settle(candidates[0], rows, weights, _TOLERANCE, most_passes, job.monitor())


def _coarsest(
    blank: Summary,
    labelled: LabelledSample,
    positions: Indices,
    sample: WorkingSample,
    generator: np.random.Generator,
    monitor: Monitor,
) -> Summary:
    """The cheapest form of the summary that gives other rows nearly the same costs as the finest."""
    if FORCE:
        return blank._with(parts=FORCE)
    others, weights = sample.part(len(positions) + _TEST_ROWS)
    new = ~np.isin(others, positions)
    if not (blank.coarser() and new.any()):
        return blank
    rows, weights = blank.prepare(sample.x[others[new]]), weights[new]

    def least_costs(form: Summary) -> Floats:
        summary, _ = form.started(labelled, generator, monitor)
        return summary.own_costs(summary.place(rows, np.zeros(len(weights)), None, monitor))

    costs = least_costs(blank)
    for form in blank.coarser():
        error = np.average(np.abs(least_costs(form) - costs), weights=weights)
        if DEBUG:
            print("cells", form.parts, error / np.average(costs, weights=weights))
        if error <= _COST_ERROR * np.average(costs, weights=weights):
            return form
    return blank


def _level_sizes(first: int, last: int) -> list[int]:
    steps = max(round(math.log(last / first, _GROWTH)), 1)
    return [round(first * (last / first) ** (step / steps)) for step in range(1, steps)] + [last]


def _settle_each(
    candidates: list[Summarised],
    places: Indices,
    rows: Prepared,
    weights: Floats,
    tolerance: float,
    most_passes: int,
    job: Job,
) -> list[Summarised]:
    def run(candidate: Summarised, monitor: Monitor) -> Summarised:
        start = extended(candidate, places, rows, weights, monitor)
        return settle(start, rows, weights, tolerance, most_passes, monitor)

    if len(candidates) >= job.threads > 1:
        return list(job.side_by_side(run, candidates))
    return [run(candidate, job.monitor()) for candidate in candidates]


def _contenders(
    candidates: list[Summarised], weights: Floats, own_weights: Floats
) -> list[Summarised]:
    """The best, and then those unlike it that a sample of this size cannot tell from it."""
    best, *others = sorted(candidates, key=lambda candidate: candidate.W)
    kept, k = [best], len(best.summary.mass)
    for candidate in others:
        gaps = candidate.costs - best.costs
        gaps -= np.average(gaps, weights=weights)
        error = math.sqrt((gaps**2 * weights * (weights - own_weights)).sum())
        if DEBUG:
            print("  se", round(error / best.W * 100, 3), end="")
        if candidate.W <= best.W + _ERRORS_BEHIND * error and not any(
            alike(candidate.labels, other.labels, weights, k, _ALIKE) for other in kept
        ):
            kept.append(candidate)
    return kept[: max(len(candidates) // 2, _FEWEST)]
