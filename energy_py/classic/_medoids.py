"""Partitioning around medoids."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._base.arguments import cluster_count, whole_number
from .._base.tolerances import TOTAL_TIE
from .._base.types import Data
from .._core.classic import swap_medoids
from .._distances.cache import cached
from .._distances.metrics import MetricLike
from .._input.meaning import interpret
from .._runtime.job import Job
from .._runtime.machine import require_memory
from .._runtime.progress import Listener
from .._runtime.warn import warn_few_distinct
from ._centres import in_safe_range
from ._engine import Run, as_result, best_run
from ._result import ClassicResult
from ._seeding import Init, Seeder

if TYPE_CHECKING:
    from .._runtime.random import Seed, Stream


def kmedoids(
    x: Data,
    k: int,
    iter_max: int = 100,
    nstart: int = 1,
    *,
    distance: bool | None = None,
    metric: MetricLike = "euclidean",
    init: Init = "forgy",
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | Listener | None = None,
) -> ClassicResult:
    """Choose the k rows that have the least sum of distances from all rows to their nearest.

    This is PAM with eager swaps (Schubert and Rousseeuw, 2021). It ends where no swap of a medoid
    for another row lowers W, which alternating assignment and refitting would not ensure. Time
    grows with n**2; observations need no stored distances.

    Parameters
    ----------
    x, k, distance, metric
        As for `energy_py.kgroups`: observations or distances.
    iter_max, nstart, init, seed, threads, progress
        As for `kmeans`. ``init="kaufman"`` is PAM's BUILD.

    Returns
    -------
    ClassicResult
        With `medoids`.

    Examples
    --------
    >>> from energy_py import classic, datasets
    >>> fit = classic.kmedoids(datasets.load_iris().data, 3, init="kaufman")
    >>> round(fit.W, 4), sorted(fit.medoids.tolist())
    (98.1312, [7, 78, 112])
    """
    data = interpret(x, distance, metric)
    k, many = cluster_count(k, data.n), whole_number(nstart, "nstart") > 1
    require_memory(8 * data.n * (k + 4), f"{k:,} medoids of {data.n:,} rows", "lower k")
    rows = None if data.is_distances else data.observations()
    safe = None if rows is None else in_safe_range(rows)[0]
    with Job(threads, progress) as job:
        monitor = job.monitor()
        source = cached(data.distances(job, k=k).open(), job)
        seeder = Seeder(init, safe, lambda: source, k, many, monitor)

        def attempt(stream: Stream, passes: int) -> Run:
            medoids = seeder.medoids(stream)
            labels, costs, iterations, settled = swap_medoids(
                source.native, medoids, passes, monitor
            )
            return Run(
                labels,
                medoids,
                np.bincount(labels, costs).astype(float),
                iterations,
                settled,
                TOTAL_TIE,
            )

        run = best_run(attempt, iter_max, nstart, seed, job)
        if not run.within.any():  # Every row equals a medoid, so the medoids show them all.
            apart = (source.native.rows(medoid[None], monitor)[0] for medoid in run.prototypes)
            count = len({int(np.argmin(distances)) for distances in apart})
            if count < k:
                warn_few_distinct(count, k)
    centers = run.prototypes.copy() if rows is None else rows[run.prototypes]
    return as_result(
        run,
        "K-medoids",
        centers,
        source.scale,
        medoids=run.prototypes,
        metric="precomputed" if data.is_distances else metric,
    )
