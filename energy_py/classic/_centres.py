"""Methods whose prototypes are points in the data's own space."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from .._arrays.convert import observations
from .._base.arguments import cluster_count, whole_number
from .._base.scale import Scale
from .._base.types import Codes, Data, Floats
from .._core.classic import Rows
from .._core.monitor import Monitor
from .._distances.dist import Dist
from .._distances.points import Points
from .._runtime.job import Job
from .._runtime.machine import instruction_set, require_memory
from .._runtime.warn import warn_underflow
from ._duplicates import first_of_each, warn_if_few_distinct
from ._engine import Method, Run, as_result, best_run
from ._result import ClassicResult
from ._seeding import Seeder

if TYPE_CHECKING:
    from .._runtime.random import Seed, Stream


def checked_rows(x: Data) -> Floats:
    if isinstance(x, Dist):
        raise TypeError("x holds distances, but this method needs observations; see kmedoids")
    rows = observations(x)
    require_memory(2 * rows.nbytes, "a working copy of x", "cluster a sample of its rows")
    return rows


def in_safe_range(x: Floats) -> tuple[Floats, int]:
    """x / 2**log2, and the log2: 0 unless squares could overflow or underflow."""
    log2 = math.frexp(max(x.max(), -x.min()))[1]
    if abs(log2) < 200:
        return x, 0
    log2 -= 450  # as high as is safe, which leaves most room below for the smaller rows
    scaled = np.ldexp(x, -log2)
    if 0 < np.median(np.abs(x).max(axis=1)) < math.ldexp(1, max(log2 - 480, -1074)):
        warn_underflow(x)
    return scaled, log2


class Centres(Method[Floats]):
    """By default a row costs its squared distance from its cluster's mean: Lloyd's k-means."""

    cityblock: ClassVar[bool] = False
    power: ClassVar[float] = 2.0
    """Of the distance in a row's cost."""

    def __init__(self, x: Floats, k: int, monitor: Monitor) -> None:
        super().__init__(k)
        self.x, self.rows, self.monitor, self.simd = x, Rows(x, k), monitor, instruction_set()

    def refit(self, labels: Codes, previous: Floats | None) -> Floats:
        return self.rows.means(labels)[0]

    def assign(self, prototypes: Floats) -> tuple[Codes, Floats]:
        return self.rows.nearest_centres(prototypes, self.cityblock, self.simd, self.monitor)

    def within(self, labels: Codes, prototypes: Floats) -> Floats:
        return self.rows.sums_of_squares(labels, prototypes)

    def members(self, labels: Codes) -> list[Floats]:
        ends = np.cumsum(np.bincount(labels))[:-1]
        return np.split(self.x[np.argsort(labels, kind="stable")], ends)

    def seeder(self, init: str, nstart: int) -> Seeder:
        points, many = Points(self.x, self.cityblock), whole_number(nstart, "nstart") > 1
        return Seeder(init, self.x, lambda: points.open(self.power), self.k, many, self.monitor)

    def start(self, seeder: Seeder, stream: Stream) -> Codes:
        seeds = seeder.rows(stream)
        return (
            seeder.macqueen(seeds)[0]
            if seeder.init == "macqueen"
            else self.partition(self.x[seeds])
        )


def _count_or_centres(given: Data, name: str, x: Floats) -> tuple[int, Floats | None]:
    if not hasattr(given, "__len__") or getattr(given, "ndim", 1) == 0 or isinstance(given, str):
        return cluster_count(given, len(x), name), None
    centres = observations(given, name)
    if centres.shape[1] != x.shape[1]:
        raise ValueError(
            f"{name} has {centres.shape[1]} columns and x has {x.shape[1]}; give one centre a row, "
            "or a number of clusters"
        )
    if len(first_of_each(centres)) < len(centres):
        raise ValueError(f"{name} has two equal rows; the starting centres must be distinct")
    return cluster_count(len(centres), len(x), f"the number of rows of {name}"), centres


def fit_centres(
    make: Callable[[Floats, int, Monitor], Centres],
    title: str,
    x: Data,
    k: Data,
    iter_max: int,
    nstart: int,
    init: str,
    seed: Seed,
    job: Job,
    *,
    k_name: str = "k",
    rescale: bool = True,
) -> ClassicResult:
    """`k` may be a matrix of centres, which are then the first start."""
    rows = checked_rows(x)
    count, given = _count_or_centres(k, k_name, rows)
    few_distinct = warn_if_few_distinct(rows, count)
    rows, log2 = in_safe_range(rows) if rescale else (rows, 0)
    waiting = [] if given is None else [np.ldexp(given, -log2)]
    with job:
        method = make(rows, count, job.monitor())
        method.few_distinct = few_distinct
        seeder = method.seeder(init, nstart)

        def attempt(stream: Stream, passes: int) -> Run:
            labels = method.partition(waiting.pop()) if waiting else method.start(seeder, stream)
            return method.run(labels, passes)

        run = best_run(attempt, iter_max, nstart, seed, job)
    return as_result(
        run,
        title,
        np.ldexp(run.prototypes, log2),
        Scale.of(log2, method.power),
        metric="cityblock" if method.cityblock else "euclidean",
    )
