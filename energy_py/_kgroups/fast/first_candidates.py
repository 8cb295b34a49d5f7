"""The first level of a fast fit: exact starts and the search, on a small part of the sample."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, NamedTuple

from ..._arrays.labels import fill_empty
from ..._base.types import Codes, Embedded, Floats, Indices
from ..._core.monitor import Monitor
from ..._distances.metrics.base import Metric
from ..._runtime.job import Job
from ..._runtime.random import numpy_generator
from ..centres import nearest_centres
from ..descent.problem import Problem
from ..multilevel.first_level import candidates, fit_first_level
from ..multilevel.levels import (
    Level,
    as_cells,
    cells_are_small,
    rows_to_test,
)
from ..options import Options
from .swaps import swapped
from .working_sample import WorkingSample, first_level_size, is_small

if TYPE_CHECKING:
    from ..._runtime.random import Stream

_MOST_CANDIDATES = 4
_MOST_PROPOSALS = 64  # in a search. With hundreds of clusters, it could go on gaining very little
_ROWS_PER_CELL = 12  # fewer than in a multilevel fit, as the later levels here are cheap
_MOST_VALUES_IN_CELLS = 1 << 21  # in the rows that cells are made from, which get copied


class FirstLevel(NamedTuple):
    """A small part of the working sample, and its partitions that are worth carrying up."""

    positions: Indices
    weights: Floats
    candidates: list[Codes]
    is_cells: bool


def first_candidates(
    sample: WorkingSample,
    metric: Metric,
    k: int,
    options: Options,
    start: Codes | None,
    centres: Embedded | None,
    stream: Stream,
    job: Job,
) -> FirstLevel:
    """The user may have given a first start, as labels for all the rows or as centres."""
    monitor = job.monitor()
    level = _first_level(sample, metric, k, options, monitor)
    if centres is not None:
        start = fill_empty(nearest_centres(metric, centres, sample.x[level.rows], monitor), k)
    elif start is not None:
        start = fill_empty(start[sample.rows[level.rows]], k)
    further = functools.partial(swapped, numpy_generator(stream))
    fits = fit_first_level(level, options, start, 0, stream, job, further, _MOST_PROPOSALS)
    chosen = candidates(level, fits, _MOST_CANDIDATES)
    return FirstLevel(level.rows, level.weights, [fit.labels for fit in chosen], level.is_cells)


def _first_level(
    sample: WorkingSample, metric: Metric, k: int, options: Options, monitor: Monitor
) -> Level:
    """Sampled rows; or their cells, where those are small."""

    def level_of(size: int) -> Level:
        positions, weights = sample.part(size)
        distances = metric.distances(sample.x[positions], monitor)
        problem = Problem(distances, k, options.alpha, options.iter_max, weights=weights)
        return Level(positions, problem, problem.open(monitor)).as_sample()

    n, size = len(sample.rows), first_level_size(k)
    if is_small(n, k):
        return level_of(n)
    first = level_of(size)
    if metric.stores_distances:  # it would store those of the larger sample too
        return first
    tested = rows_to_test(sample.priorities, size)
    distances, to_centres = metric.distances(sample.x[tested], monitor), sample.to_centre[tested]
    if not cells_are_small(first, distances, to_centres[size:].sum(), sample.scale, monitor):
        return first
    base_size = min(
        size * _ROWS_PER_CELL, max(_MOST_VALUES_IN_CELLS // sample.x.shape[1], 2 * size)
    )
    return as_cells(first, level_of(base_size), monitor)
