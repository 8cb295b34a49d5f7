"""Carrying the first level's best partitions up through the working sample, and choosing one."""

from __future__ import annotations

import math

import numpy as np

from ..._base.types import Floats, Indices
from ..._core.monitor import Monitor
from ..._distances.summaries.base import LabelledSample, Prepared, Summary
from ..._runtime.job import Job
from ..descent.problem import Fit
from ..multilevel.crossing import alike
from .passes import Summarised, extended, settle
from .working_sample import WorkingSample

_GROWTH = 4  # from one sample to the next
_ERROR_OF_ROWS = 0.12
_TOLERANCE = 1e-6
_TOL_ROWS = 0.05
_ALIKE = 0.9
DEBUG = False


def best_candidate(
    fits: list[Fit],
    first: tuple[Indices, Floats],
    sample: WorkingSample,
    blank: Summary,
    most_passes: int,
    generator: np.random.Generator,
    job: Job,
) -> Summarised:
    """A settled partition of the whole sample. `fits` are of the part `first`."""
    below, weights = first
    candidates = []
    for fit in fits:
        labelled = LabelledSample(sample.x[below], fit.labels, weights, sample.own_weights[below])
        summary, parts = blank.started(labelled, generator, job.monitor())
        candidates.append(Summarised(summary, parts, np.zeros(len(parts))))

    prepared, sizes = blank.prepare(sample.x), _level_sizes(len(below), len(sample.rows))
    job.begin("passes", len(sizes))
    for size in sizes:
        positions, weights = sample.part(size)
        rows = prepared if size == len(sample.rows) else prepared[positions]
        places = np.searchsorted(positions, below).astype(np.int64)
        tolerance = _TOLERANCE if size == sizes[-1] else max(_TOLERANCE, _TOL_ROWS / size)
        candidates = _settle_each(candidates, places, rows, weights, tolerance, most_passes, job)
        if DEBUG:
            print(size, [(round((c.W / min(c.W for c in candidates) - 1) * 100, 3), c.passes) for c in candidates])
        candidates, below = _contenders(candidates, weights), positions
        job.advance()
    return candidates[0]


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


def _contenders(candidates: list[Summarised], weights: Floats) -> list[Summarised]:
    """The best, and then those unlike it that a sample of this size cannot tell from it."""
    ranked = sorted(candidates, key=lambda candidate: candidate.W)
    bar, k = ranked[0].W * (1 + _ERROR_OF_ROWS / math.sqrt(len(weights))), len(ranked[0].summary.mass)
    kept = ranked[:1]
    for candidate in ranked[1:]:
        if candidate.W <= bar and not any(
            alike(candidate.labels, other.labels, weights, k, _ALIKE) for other in kept
        ):
            kept.append(candidate)
    return kept
