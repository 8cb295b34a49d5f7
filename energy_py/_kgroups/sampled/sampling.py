"""Weighted importance samples, drawn after one pass over the chunks."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..._arrays.chunks import Chunk, Chunks
from ..._base.scale import Scale
from ..._base.types import Codes, Floats
from ..._core.monitor import Monitor
from ..._distances.metrics.base import Metric
from ..._distances.nearest import nearest_by_ruler
from ..._runtime.job import Job
from ..importance import Importance, pilot_centres, pilot_rows
from ..priority import Priorities, Sample


class _PilotCentres(NamedTuple):
    metric: Metric
    alpha: float
    embedded: Floats
    scale: Scale

    def nearest(self, chunk: Chunk, monitor: Monitor) -> tuple[Codes, Floats]:
        """Each row's nearest centre, and its distance in `scale`."""
        x = self.metric.embed(chunk.x, chunk.rows)
        ruler = functools.partial(self.metric.ruler, self.embedded, self.alpha)
        nearest, apart, scale = nearest_by_ruler(ruler, x, monitor)
        return nearest.astype(np.int32), scale.over(self.scale).restore(apart)


def measure_importance(
    chunks: Chunks, metric: Metric, alpha: float, k: int, generator: np.random.Generator, job: Job
) -> Importance:
    """Choose centres in a pilot sample, and then check every row and measure it against them."""
    rows, shares = pilot_rows(chunks.n, k, chunks.weights, generator)
    x, monitor = metric.embed(chunks.take(rows), rows), job.monitor()
    source = metric.distances(x, monitor).open(alpha)
    seeds, typical, rarity = pilot_centres(source, shares, k, generator, monitor)
    pilot = _PilotCentres(metric, alpha, x[seeds], source.scale)
    nearest, distances = np.empty(chunks.n, np.int32), np.empty(chunks.n)
    for some, found in chunks.map(pilot.nearest, job, "sampling"):
        nearest[some], distances[some] = found
    return Importance(distances, source.scale, nearest, chunks.weights, typical, rarity)


def leading_rows(
    importance: Importance, chunks: Chunks, sizes: tuple[int, ...], key: int
) -> list[Priorities]:
    """The priorities that decide independent samples of these sizes. `key` seeds the draws."""
    leaders = [Priorities(np.empty(0, np.int64), np.empty(0), np.empty(0)) for _ in sizes]
    for some in chunks.ranges:
        values = importance.of(slice(some.start, some.stop))
        rows = np.flatnonzero(values)
        values, rows = values[rows], rows + some.start
        generator = np.random.default_rng([key, some.start])
        for at, size in enumerate(sizes):
            leaders[at] = leaders[at].joined(Priorities.draw(rows, values, generator))
            if len(leaders[at].rows) > 2 * size:
                leaders[at] = leaders[at].leaders(size + 1)
    return leaders


def draw_samples(
    chunks: Chunks,
    metric: Metric,
    alpha: float,
    k: int,
    sizes: tuple[int, ...],
    generator: np.random.Generator,
    job: Job,
) -> list[Sample]:
    """Independent samples of these sizes."""
    importance = measure_importance(chunks, metric, alpha, k, generator, job)
    key = int(generator.integers(2**62))
    leaders = leading_rows(importance, chunks, sizes, key)
    if better := importance.corrected(leaders[0], sizes[0]):
        leaders = leading_rows(better, chunks, sizes, key)
    return [lead.sample(size) for lead, size in zip(leaders, sizes, strict=True)]
