"""Carrying the first level's best partitions up through the working sample, and choosing one.

Each level is a sample about four times as large as the last. The candidates settle on it, and those
that have fallen clearly behind are dropped.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.types import Codes, Floats, Indices
from ..._core.monitor import Monitor
from ..._distances.metrics.base import Metric
from ..._distances.summaries.base import LabelledSample, Summary
from ..._runtime.job import Job
from ..multilevel.crossing import alike
from ..options import Options
from .first_candidates import FirstLevel
from .passes import TOLERANCE, Summarised, extended, settle
from .resolution import coarsest_summary
from .search import searched
from .working_sample import WorkingSample

_GROWTH = 4  # from one level to the next
# To be ranked, a candidate settles until a pass gains less than this share of W, or on a small
# level, less than this part of an average row's share.
_RANKING_TOLERANCE, _PART_OF_A_ROW = 1e-5, 0.1
_FEWEST_CONTENDERS = 2  # otherwise, at most half of the candidates go on


class _Level:
    """A part of the working sample, on which partitions can settle."""

    def __init__(
        self, sample: WorkingSample, size: int, blank: Summary, most_passes: int, job: Job
    ) -> None:
        self.positions, self.weights = sample.part(size)
        self.sample = sample.labelled(self.positions, self.weights, np.zeros(0, np.int32))
        self.rows = blank.prepare(self.sample.x)
        self._most_passes, self._job = most_passes, job
        self._tolerance = max(_RANKING_TOLERANCE, _PART_OF_A_ROW / size)

    def settled(self, candidates: list[Summarised], positions: Indices) -> list[Summarised]:
        """The candidates partition the rows at `positions`, which are some of this level's."""
        places, job = np.searchsorted(self.positions, positions).astype(np.int64), self._job

        def run(candidate: Summarised, monitor: Monitor) -> Summarised:
            start = extended(candidate, places, self.rows, self.weights, monitor)
            return settle(
                start, self.rows, self.weights, self._tolerance, self._most_passes, monitor
            )

        if len(candidates) >= job.threads > 1:
            return list(job.side_by_side(run, candidates))
        return [run(candidate, job.monitor()) for candidate in candidates]


def best_candidate(
    first: FirstLevel,
    sample: WorkingSample,
    metric: Metric,
    k: int,
    options: Options,
    generator: np.random.Generator,
    job: Job,
) -> Summarised:
    """A settled partition of the whole sample."""
    below, sizes = first.positions, _level_sizes(len(first.positions), len(sample.rows))
    job.begin("passes", len(sizes) + 1)
    labelled = sample.labelled(below, first.weights, first.candidates[0])
    blank = metric.summary(sample.x, sample.weights, k, options.alpha)
    blank = coarsest_summary(blank, labelled, below, sample, generator, job.monitor())
    candidates = _started(blank, labelled, first.candidates, generator, job.monitor())

    def searched_on(level: _Level, best: Summarised) -> Summarised:
        def descend(starts: list[Codes]) -> list[Summarised]:
            begun = _started(blank, level.sample, starts, generator, job.monitor())
            return level.settled(begun, level.positions)

        return searched(best, level.sample, level.rows, metric, options.alpha, descend, job)

    for size in sizes:
        level = _Level(sample, size, blank, options.iter_max, job)
        candidates = sorted(level.settled(candidates, below), key=lambda each: each.W)
        if options.search and not first.is_cells and size == sizes[0]:
            candidates.insert(0, searched_on(level, candidates[0]))
        candidates = _contenders(candidates, level.weights, level.sample.own_weights)
        below = level.positions
        job.advance()
    best = candidates[0]
    if best.gain > max(TOLERANCE, blank.least_gain) * best.W:
        best = settle(best, level.rows, level.weights, TOLERANCE, options.iter_max, job.monitor())
    job.finish()
    return best


def _level_sizes(first: int, last: int) -> list[int]:
    steps = max(round(math.log(last / first, _GROWTH)), 1)
    return [round(first * (last / first) ** (step / steps)) for step in range(1, steps)] + [last]


def _started(
    blank: Summary,
    rows: LabelledSample,
    starts: list[Codes],
    generator: np.random.Generator,
    monitor: Monitor,
) -> list[Summarised]:
    """A summary for each of these partitions of the same rows."""
    begun = (blank.started(rows._replace(labels=start), generator, monitor) for start in starts)
    return [Summarised(summary, parts, np.zeros(len(parts))) for summary, parts in begun]


def _contenders(ranked: list[Summarised], weights: Floats, own_weights: Floats) -> list[Summarised]:
    """The best, and then those unlike it that are within one standard error of it."""
    best, *others = ranked
    kept, k = [best], len(best.within)
    for candidate in others:
        gaps = (candidate.costs - best.costs) / (best.W or 1)
        gaps -= weights * (gaps.sum() / weights.sum())
        error = math.sqrt((gaps**2 * (1 - own_weights / weights).clip(0)).sum())
        if best.W * (1 + error) >= candidate.W and not any(
            alike(candidate.labels, other.labels, weights, k) for other in kept
        ):
            kept.append(candidate)
    return kept[: max(len(ranked) // 2, _FEWEST_CONTENDERS)]
