"""Levels: small problems that stand in for the whole one, from the smallest up to all the rows.

A level is a weighted sample. Where rows lie close to the sampled ones, the first level does better
than that: every row of a far larger sample gives its weight to the nearest sampled row, which then
moves to the mean of that *cell*. On letter and on a photo's pixels, 2,000 cells rank local minima
four and ten times as precisely as 2,000 rows do.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.scale import Scale
from ..._base.types import Codes, Floats, Indices
from ..._core.monitor import Monitor
from ..._distances.nearest import nearest_among
from ..._distances.points import Points, euclidean_points
from ..._distances.source import Distances, Source
from ..descent.problem import Problem
from ..importance import Importance, pilot_centres, pilot_rows
from ..priority import Priorities

_FEWEST_IN_LEVEL, _ROWS_PER_CLUSTER = 2000, 30
_GROWTH = 4  # from one sample to the next
_ROWS_PER_CELL = 24
_FEWEST_PASSES = 100  # on a sample, whatever iter_max is
# Cells must be this small, beside the distance to the nearest of k centres. In many dimensions they
# are not, and would hide the differences in spread that k-groups is there to find.
_SMALL_CELL = 0.6
# How wrongly a level may rank two minima, as a share of W. These are about one standard deviation
# on letter and the photo: for cells, and for a sample of m rows, times the root of m.
_ERROR_OF_CELLS, _ERROR_OF_ROWS = 0.0005, 0.12
_DISTANCES_AT_ONCE = 1 << 20


class Level(NamedTuple):
    rows: Indices
    """Of the whole problem, ascending."""
    problem: Problem
    source: Source
    is_cells: bool = False

    @staticmethod
    def of(
        whole: Problem,
        rows: Indices,
        distances: Distances,
        weights: Floats | None,
        monitor: Monitor,
    ) -> Level:
        part = Problem(distances, whole.k, whole.alpha, whole.iter_max, weights=weights)
        return Level(rows, part, part.open(monitor))

    def as_sample(self) -> Level:
        """With enough passes to converge, as only local minima are worth comparing."""
        passes = max(self.problem.iter_max, _FEWEST_PASSES)
        return self._replace(problem=self.problem._replace(iter_max=passes))

    @property
    def data_bytes(self) -> int:
        return 0 if self.points is None else int(self.points.x.nbytes)

    @property
    def error(self) -> float:
        return _ERROR_OF_CELLS if self.is_cells else _ERROR_OF_ROWS / math.sqrt(len(self.rows))

    @property
    def weights(self) -> Floats:
        return np.ones(len(self.rows)) if self.problem.weights is None else self.problem.weights

    @property
    def points(self) -> Points | None:
        """If the distances are Euclidean."""
        return euclidean_points(self.problem.distances, self.source)

    def nearest(self, chosen: Indices, monitor: Monitor) -> tuple[Codes, Floats]:
        return nearest_among(
            chosen, self.problem.distances, self.source, self.problem.alpha, monitor
        )


def first_size(k: int) -> int:
    return max(_FEWEST_IN_LEVEL, _ROWS_PER_CLUSTER * k)


def has_levels(n: int, k: int) -> bool:
    return n > 2 * first_size(k)


def top_level(problem: Problem, source: Source, monitor: Monitor) -> tuple[Level, Indices]:
    """The level of all the rows, and each row's place in it, or any place for a row of weight 0.

    Copies of a row become one row with their joint weight. Where distances are of negative type, W
    is concave in the weight that moves, so if one copy gained by moving, all would gain together.
    """
    n, k = source.n, problem.k
    first = np.arange(n, dtype=np.int64)
    plain = Problem(problem.distances, k, problem.alpha, problem.iter_max, weights=problem.weights)
    whole = Level(first, plain, source)
    if whole.points is not None and whole.points.power * problem.alpha <= 2:
        firsts, places = whole.points.copies(monitor)
        if np.count_nonzero(np.bincount(places, problem.weights)) >= k:  # or copies must be split
            first = firsts[places]
    joint = np.bincount(first, problem.weights, n).astype(float)
    rows = np.flatnonzero(joint).astype(np.int64)
    if len(rows) == n:
        return whole, rows
    places_in_top = np.maximum(np.cumsum(joint > 0) - 1, 0)[first]
    return Level.of(
        problem, rows, problem.distances.take(rows), joint[rows], monitor
    ), places_in_top


class _Sampler:
    """One set of priorities makes the samples nest."""

    def __init__(self, top: Level, generator: np.random.Generator, monitor: Monitor) -> None:
        problem, n = top.problem, len(top.rows)
        rows, shares = pilot_rows(n, problem.k, problem.weights, generator)
        pilot = problem.distances.take(rows).open(problem.alpha)
        seeds, typical, rarity = pilot_centres(pilot, shares, problem.k, generator, monitor)
        nearest, self._to_centre = top.nearest(rows[seeds].astype(np.int64), monitor)
        distances = top.source.scale.over(pilot.scale).restore(self._to_centre)
        importance, rows = (
            Importance(distances, pilot.scale, nearest, top.weights, typical, rarity),
            np.arange(n, dtype=np.int64),
        )
        self._priorities = Priorities.draw(rows, importance.of(rows), generator)
        if better := importance.corrected(self._priorities, first_size(problem.k)):
            self._priorities = Priorities.draw(rows, better.of(rows), generator)
        self._top, self._monitor = top, monitor

    def sample(self, size: int) -> Level:
        top, drawn = self._top, self._priorities.sample(size)
        distances, weights = (
            top.problem.distances.take(drawn.rows),
            drawn.weights(top.problem.weights),
        )
        return Level.of(top.problem, top.rows[drawn.rows], distances, weights, self._monitor)

    def cells_are_small(self, first: Level) -> bool:
        top, places = self._top, rows_to_test(self._priorities, len(first.rows))
        to_centres = self._to_centre[places[len(first.rows) :]].sum()
        distances = top.problem.distances.take(places)
        return cells_are_small(first, distances, to_centres, top.source.scale, self._monitor)


def rows_to_test(priorities: Priorities, size: int) -> Indices:
    """The rows of the sample of this size, and then some that would be drawn next."""
    rows = priorities.leaders(size * 9 // 8).rows
    return rows[np.argsort(~np.isin(rows, priorities.sample(size).rows), kind="stable")]


def cells_are_small(
    first: Level, distances: Distances, to_centres: float, scale: Scale, monitor: Monitor
) -> bool:
    """Whether other rows lie much nearer to the first level's rows than to k centres.

    `distances` are among the `rows_to_test`. `to_centres` is the sum of the distances from the
    later of those to their nearest centres, in `scale`.
    """
    size, (native, own_scale) = len(first.rows), distances.open(first.problem.alpha)
    others = np.arange(size, native.n, dtype=np.int64)
    parts = np.array_split(others, 1 + len(others) * native.n // _DISTANCES_AT_ONCE)
    to_sample = sum(
        native.rows(part, monitor)[:, :size].min(axis=1).sum() for part in parts if len(part)
    )
    power = first.problem.alpha * (first.points.power if first.points else 1)
    return bool(own_scale.over(scale).restore(float(to_sample)) <= _SMALL_CELL**power * to_centres)


def as_cells(first: Level, base: Level, monitor: Monitor) -> Level:
    """The first level, with each row replaced by its cell in `base`, a sample that contains it."""
    places = np.searchsorted(base.rows, first.rows).astype(np.int64)
    cells, _ = base.nearest(places, monitor)
    cells[places] = np.arange(len(places))  # even beside a copy
    weights = np.bincount(cells, base.weights).astype(float)
    if base.points is None:
        return first._replace(problem=first.problem._replace(weights=weights), is_cells=True)
    means = base.points.x[places]
    shifts = (base.points.x - means[cells]) * (base.weights / weights[cells])[:, None]
    for column in range(means.shape[1]):
        means[:, column] += np.bincount(cells, shifts[:, column])
    level = Level.of(first.problem, first.rows, base.points.with_rows(means), weights, monitor)
    return level._replace(is_cells=True)


def levels_up_to(top: Level, generator: np.random.Generator, monitor: Monitor) -> list[Level]:
    n, size = len(top.rows), first_size(top.problem.k)
    if not has_levels(n, top.problem.k):
        return [top]
    sampler = _Sampler(top, generator, monitor)
    levels = [sampler.sample(size)]
    if sampler.cells_are_small(levels[0]):
        size = min(n, size * _ROWS_PER_CELL)
        base = top if size == n else sampler.sample(size)
        levels = [as_cells(levels[0], base, monitor), *[base] * (n > _GROWTH * size)]
    steps = round(math.log(n / size, _GROWTH))
    levels += [sampler.sample(round(size * (n / size) ** (s / steps))) for s in range(1, steps)]
    return [*(level.as_sample() for level in levels), top]
