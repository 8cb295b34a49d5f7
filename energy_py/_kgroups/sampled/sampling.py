"""Weighted importance samples, drawn in one pass over the chunks."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..._arrays.chunks import Chunk, Chunks
from ..._base.scale import Scale
from ..._base.types import Floats
from ..._core.monitor import Monitor
from ..._distances.metrics.base import Metric
from ..._distances.nearest import nearest_by_ruler
from ..._runtime.job import Job
from ..importance import mixed_importance, pilot_centres, pilot_rows
from ..priority import Priorities, Sample


class _Pilot(NamedTuple):
    metric: Metric
    alpha: float
    centres: Floats
    typical: float
    """The mean distance to the nearest centre, in `scale`."""
    scale: Scale
    rarity: Floats

    def importance(self, chunk: Chunk, monitor: Monitor) -> Floats:
        x = self.metric.embed(chunk.x, chunk.rows)
        ruler = functools.partial(self.metric.ruler, self.centres, self.alpha)
        nearest, apart, scale = nearest_by_ruler(ruler, x, monitor)
        with np.errstate(over="ignore"):
            far = scale.over(self.scale).restore(apart) / self.typical
        mixed = mixed_importance(far, self.rarity[nearest])
        return np.asarray(mixed if chunk.weights is None else mixed * chunk.weights)


def _lead(
    pilot: _Pilot, sizes: tuple[int, ...], key: int, chunk: Chunk, monitor: Monitor
) -> list[Priorities]:
    importance = pilot.importance(chunk, monitor)
    rows = np.flatnonzero(importance)
    importance = importance[rows]
    generator = np.random.default_rng([key, chunk.rows.start])
    rows += chunk.rows.start
    return [Priorities.draw(rows, importance, generator).leaders(size + 1) for size in sizes]


def _pilot(
    chunks: Chunks,
    metric: Metric,
    alpha: float,
    k: int,
    weights: Floats | None,
    generator: np.random.Generator,
    job: Job,
) -> _Pilot:
    rows, shares = pilot_rows(chunks.n, k, weights, generator)
    x = metric.embed(chunks.take(rows), rows)
    monitor = job.monitor()
    source = metric.distances(x, monitor).open(alpha)
    seeds, typical, rarity = pilot_centres(source, shares, k, generator, monitor)
    return _Pilot(metric, alpha, x[seeds], typical, source.scale, rarity)


def draw_samples(
    chunks: Chunks,
    metric: Metric,
    alpha: float,
    k: int,
    weights: Floats | None,
    sizes: tuple[int, ...],
    generator: np.random.Generator,
    job: Job,
) -> list[Sample]:
    """Independent samples of these sizes. The pass checks every row."""
    pilot = _pilot(chunks, metric, alpha, k, weights, generator, job)
    task = functools.partial(_lead, pilot, sizes, int(generator.integers(2**62)))
    leaders = [Priorities(np.empty(0, np.int64), np.empty(0), np.empty(0)) for _ in sizes]
    for _, found in chunks.map(task, job, "sampling"):
        leaders = [
            a.joined(b).leaders(size + 1) for a, b, size in zip(leaders, found, sizes, strict=True)
        ]
    return [lead.sample(size) for lead, size in zip(leaders, sizes, strict=True)]
