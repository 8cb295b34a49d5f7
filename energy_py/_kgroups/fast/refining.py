"""One pass over all the rows, which rebuilds a sample's summary from the whole data.

The pass also brings back the rows that lie close to a border. They then go on moving in memory, so
that one reading of the data does the work of many.
"""

from __future__ import annotations

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from ..._arrays.chunks import Chunk, Chunks, stacked
from ..._base.types import Codes, Floats
from ..._core.monitor import Monitor
from ..._distances.summaries.base import Prepared, Tally
from ..._runtime.job import Job
from ..summarised import SummarisedClusters
from .passes import TOLERANCE, Fixed, Summarised, settle

_MOST_PASSES = 10
_MOST_BORDER_SHARE = 0.25  # of all the rows


class _Swept(NamedTuple):
    """What some chunks hold: the tally of their inner rows, and their border rows."""

    inner: Tally
    inner_mass: Floats
    borders: list[tuple[Prepared, Floats, Codes, Floats]]
    """For each chunk: the rows, their weights, their parts and their margins."""

    def joined(self, later: _Swept) -> _Swept:
        mass = self.inner_mass + later.inner_mass
        return _Swept(self.inner + later.inner, mass, self.borders + later.borders)


def border_margin(margins: Floats, counts: Floats) -> float:
    """The margin below which the data has about half as many rows as this sample of it.

    `counts` says how many rows each sampled row stands for.
    """
    order = np.argsort(margins, kind="stable")
    reach = np.cumsum(counts[order])
    wanted = min(len(margins) / 2, _MOST_BORDER_SHARE * reach[-1])
    return float(margins[order[np.searchsorted(reach, wanted)]]) * (1 - 1e-9)


def refined(
    clusters: SummarisedClusters, margin: float, chunks: Chunks, job: Job
) -> SummarisedClusters:
    """The clusters of all the rows, after those within `margin` of a border have settled."""
    task, summary = functools.partial(_sweep, clusters, margin), clusters.summary
    inner, mass, borders = chunks.reduce(task, _Swept.joined, job, "refining")
    pieces, *others = zip(*borders, strict=True)
    rows, (weights, parts, margins) = stacked(pieces), map(np.concatenate, others)
    del borders, pieces
    if not (mass + np.bincount(parts // summary.parts, weights, len(mass))).all():
        return clusters  # a cluster would be empty, as where equal rows have to be split
    monitor = job.monitor()
    if len(parts):
        start, fixed = Summarised(summary, parts, margins), Fixed(summary, inner, mass > 0)
        summary = settle(start, rows, weights, TOLERANCE, _MOST_PASSES, monitor, fixed).summary
    else:
        summary = summary.rebuilt(inner, monitor)
    return dataclasses.replace(clusters, summary=summary)


def _sweep(clusters: SummarisedClusters, margin: float, chunk: Chunk, monitor: Monitor) -> _Swept:
    summary = clusters.summary
    rows = summary.prepare(clusters.metric.embed(chunk.x, chunk.rows))
    weights = np.ones(len(chunk.rows)) if chunk.weights is None else np.array(chunk.weights)
    parts, _, margins = summary.place(rows, weights, None, monitor)
    border = np.flatnonzero((margins < margin) & (weights > 0))
    kept = rows[border], weights[border], parts[border], margins[border]
    weights[border] = 0
    mass = np.bincount(parts // summary.parts, weights, len(summary.mass)).astype(float)
    return _Swept(summary.tally(rows, weights, parts, monitor), mass, [kept])
