"""The median distance between rows, from a sample that needs no random numbers.

Rows are put in order along a fixed line, and taken at equal steps of weight. So the sample is the
same in any units and any order of rows, and for a whole weight as for that many repeats.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from ..._arrays.chunks import Chunk, Chunks
from ..._base.types import Floats, Indices
from ..._core.monitor import Monitor
from ..._runtime.job import Job
from ..points import Points

_SAMPLE_SIZE = 256  # its median is within a few percent, and takes under a millisecond
_CLUMP_RATIO, _FEWEST_OUTSIDE = 100, 0.07
_MOST_SORTED = 1 << 20  # rows in one sort, which Ctrl-C cannot stop
# Its multiples fall at no simple fraction, so neither rows of whole numbers nor whole weights tie.
_GOLDEN = (math.sqrt(5) - 1) / 2


def median_distance(chunks: Chunks, job: Job) -> float:
    """Between unequal rows of the sample; 0 if all the rows that have weight are equal."""
    heaviest = 1.0 if chunks.weights is None else float(chunks.weights.max())
    task = functools.partial(_placed, math.ceil(chunks.n / _MOST_SORTED), heaviest)
    parts = [part for _, part in chunks.map(task, job, "median distance")]
    rows, places, weights = map(np.concatenate, zip(*parts, strict=True))
    chosen = _at_equal_steps(places, weights, _SAMPLE_SIZE)
    if places[chosen[0]] == places[chosen[-1]]:  # nearly all the rows are one row
        chosen = np.append(chosen, [places.argmin(), places.argmax()])

    distinct, positions = np.unique(rows[chosen], return_inverse=True)
    sample = Points(chunks.take(distinct)[positions])
    native, scale = sample.open(r_rounding=True)
    square = native.rows(np.arange(native.n, dtype=np.int64), job.monitor())
    distances = _without_clump(square)[np.triu_indices(native.n, 1)]
    positive = distances[distances > 0]
    return scale.restore(float(np.median(positive))) if len(positive) else 0.0


def _without_clump(square: Floats) -> Floats:
    """If most rows are near copies of one row, the distances between them count as 0.

    They are if enough other rows lie far outside them, and far from each other too. Otherwise the
    many are the data, and the few are outliers.
    """
    if not square.any():
        return square
    close = np.quantile(square[square > 0], 0.25)
    outside = np.median(square, axis=1) > _CLUMP_RATIO * close
    if not _FEWEST_OUTSIDE <= outside.mean() < 0.5:
        return square
    to_nearest = np.where(square > 0, square, np.inf)[outside].min(axis=1)
    if np.median(to_nearest) < _CLUMP_RATIO * close:
        return square
    return np.where(outside[:, None] | outside, square, 0)


def _placed(
    thinning: int, heaviest: float, chunk: Chunk, _monitor: Monitor
) -> tuple[Indices, Floats, Floats]:
    """The rows that have weight, or one in `thinning`: their numbers, places and weights."""
    d = chunk.x.shape[1]
    line = np.cos(2 * np.pi * _GOLDEN * np.arange(1, d + 1) ** 2) / d
    # Not BLAS, whose rounding varies by row.
    places = np.einsum("ij,j->i", chunk.x, line)
    weights = np.ones(len(places)) if chunk.weights is None else chunk.weights / heaviest
    kept = np.flatnonzero(weights)
    weights = weights[kept]
    if thinning > 1 and len(kept):
        count = math.ceil(len(kept) / thinning)
        kept = kept[_at_equal_steps(places[kept], weights, count)]
        weights = np.full(count, weights.sum() / count)
    return kept + chunk.rows.start, places[kept], weights


def _at_equal_steps(places: Floats, weights: Floats, count: int) -> Indices:
    order = np.argsort(places)
    reached = np.cumsum(weights[order])
    steps = (np.arange(count) + _GOLDEN) / count * reached[-1]
    return np.asarray(order[np.searchsorted(reached, steps)])
